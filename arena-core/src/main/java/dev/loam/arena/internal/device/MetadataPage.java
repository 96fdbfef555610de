package dev.loam.arena.internal.device;

import static java.lang.foreign.MemoryLayout.PathElement.groupElement;
import static java.lang.foreign.MemoryLayout.sequenceLayout;
import static java.lang.foreign.MemoryLayout.structLayout;
import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.arena.internal.os.NativeBuffer;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.StructLayout;
import java.lang.foreign.ValueLayout;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * What each of the first two blocks of a device says. On disk it is a header, then one entry and
 * one path for each member, then zeros.
 *
 * @param deviceId tells this device from the store's others
 * @param checkpoint the number of the checkpoint's transaction, or 0 while the store is being made
 * @param previousCheckpoint the checkpoint that this one replaces
 * @param nonce seeds the checksums of the journal from this checkpoint on
 * @param manifest the place where that journal starts
 * @param members the store's devices, the primary one first; empty on the other devices
 */
public record MetadataPage(
    UUID storeId,
    long deviceId,
    long checkpoint,
    long previousCheckpoint,
    long nonce,
    long manifest,
    List<Member> members) {
  public static final int VERSION = 2;

  private static final ValueLayout.OfByte U8 = ValueLayout.JAVA_BYTE;
  private static final ValueLayout.OfShort U16 =
      ValueLayout.JAVA_SHORT_UNALIGNED.withOrder(LITTLE_ENDIAN);
  private static final ValueLayout.OfInt U32 =
      ValueLayout.JAVA_INT_UNALIGNED.withOrder(LITTLE_ENDIAN);
  private static final ValueLayout.OfLong U64 =
      ValueLayout.JAVA_LONG_UNALIGNED.withOrder(LITTLE_ENDIAN);

  private static final StructLayout HEADER =
      structLayout(
          sequenceLayout(8, U8).withName("magic"),
          U32.withName("version"),
          U32.withName("checksum"), // Of the rest of the block, XORed with the version.
          U64.withName("storeIdHigh"),
          U64.withName("storeIdLow"),
          U64.withName("deviceId"),
          U64.withName("checkpoint"),
          U64.withName("previousCheckpoint"),
          U64.withName("nonce"),
          U64.withName("manifest"),
          U8.withName("memberCount"));

  private static final long FORMAT_VERSION = offsetOf(HEADER, "version");
  private static final long CHECKSUM = offsetOf(HEADER, "checksum");
  private static final long STORE_ID_HIGH = offsetOf(HEADER, "storeIdHigh");
  private static final long STORE_ID_LOW = offsetOf(HEADER, "storeIdLow");
  private static final long DEVICE_ID = offsetOf(HEADER, "deviceId");
  private static final long CHECKPOINT = offsetOf(HEADER, "checkpoint");
  private static final long PREVIOUS_CHECKPOINT = offsetOf(HEADER, "previousCheckpoint");
  private static final long NONCE = offsetOf(HEADER, "nonce");
  private static final long MANIFEST = offsetOf(HEADER, "manifest");
  private static final long MEMBER_COUNT = offsetOf(HEADER, "memberCount");

  private static final StructLayout MEMBER =
      structLayout(
          U8.withName("index"),
          U64.withName("id"),
          U8.withName("isDraining"),
          U16.withName("pathBytes")); // The path follows, in UTF-8.

  private static final long MEMBER_INDEX = offsetOf(MEMBER, "index");
  private static final long MEMBER_ID = offsetOf(MEMBER, "id");
  private static final long MEMBER_IS_DRAINING = offsetOf(MEMBER, "isDraining");
  private static final long MEMBER_PATH_BYTES = offsetOf(MEMBER, "pathBytes");

  /**
   * The size of a page with no members. A crash while a store is created can leave a file of this
   * many zeros; a file of zeros of any other size is not taken for an unfinished store.
   */
  static final int FIXED_BYTES = (int) HEADER.byteSize();

  private static final MemorySegment MAGIC =
      MemorySegment.ofArray("LOAM\r\n\032\0".getBytes(US_ASCII));

  /**
   * One device of the store.
   *
   * @param index the device's number in each {@link Places place}
   * @param path relative to the primary device's folder, or absolute; empty for the primary
   */
  public record Member(int index, long id, boolean isDraining, String path) {}

  /** Returns whether a page can list these members. */
  public static boolean fits(List<Member> members) {
    long sizeBytes = FIXED_BYTES;
    for (Member member : members) {
      sizeBytes += MEMBER.byteSize() + member.path().getBytes(UTF_8).length;
    }
    return sizeBytes <= Places.BLOCK_BYTES;
  }

  static boolean hasMagic(MemorySegment page) {
    return page.asSlice(0, MAGIC.byteSize()).mismatch(MAGIC) < 0;
  }

  static int versionOf(MemorySegment page) {
    return page.get(U32, FORMAT_VERSION);
  }

  /**
   * Checks the magic and the checksum. Every version of the format keeps those two and the version
   * field as they are, so this works for newer versions too.
   */
  static boolean isIntact(MemorySegment page) {
    return hasMagic(page) && page.get(U32, CHECKSUM) == checksumOf(page);
  }

  /**
   * Returns null unless the page is intact and of a known version. All known versions have the same
   * fields.
   */
  static @Nullable MetadataPage decode(MemorySegment page) {
    if (!isIntact(page) || versionOf(page) < 1 || versionOf(page) > VERSION) {
      return null;
    }
    try {
      return new MetadataPage(
          new UUID(page.get(U64, STORE_ID_HIGH), page.get(U64, STORE_ID_LOW)),
          page.get(U64, DEVICE_ID),
          page.get(U64, CHECKPOINT),
          page.get(U64, PREVIOUS_CHECKPOINT),
          page.get(U64, NONCE),
          page.get(U64, MANIFEST),
          decodeMembers(page));
    } catch (IndexOutOfBoundsException malformed) {
      return null;
    }
  }

  void encode(MemorySegment page) {
    page.fill((byte) 0).copyFrom(MAGIC);
    page.set(U32, FORMAT_VERSION, VERSION);
    page.set(U64, STORE_ID_HIGH, storeId.getMostSignificantBits());
    page.set(U64, STORE_ID_LOW, storeId.getLeastSignificantBits());
    page.set(U64, DEVICE_ID, deviceId);
    page.set(U64, CHECKPOINT, checkpoint);
    page.set(U64, PREVIOUS_CHECKPOINT, previousCheckpoint);
    page.set(U64, NONCE, nonce);
    page.set(U64, MANIFEST, manifest);
    encodeMembers(page);
    page.set(U32, CHECKSUM, checksumOf(page));
  }

  private void encodeMembers(MemorySegment page) {
    page.set(U8, MEMBER_COUNT, (byte) members.size());
    MemorySegment entry = page.asSlice(FIXED_BYTES);
    for (Member member : members) {
      byte[] path = member.path().getBytes(UTF_8);
      entry.set(U8, MEMBER_INDEX, (byte) member.index());
      entry.set(U64, MEMBER_ID, member.id());
      entry.set(U8, MEMBER_IS_DRAINING, (byte) (member.isDraining() ? 1 : 0));
      entry.set(U16, MEMBER_PATH_BYTES, (short) path.length);
      MemorySegment.copy(path, 0, entry, U8, MEMBER.byteSize(), path.length);
      entry = entry.asSlice(MEMBER.byteSize() + path.length);
    }
  }

  private static List<Member> decodeMembers(MemorySegment page) {
    var members = new ArrayList<Member>();
    MemorySegment entry = page.asSlice(FIXED_BYTES);
    for (int count = page.get(U8, MEMBER_COUNT); count > 0; count--) {
      int pathBytes = Short.toUnsignedInt(entry.get(U16, MEMBER_PATH_BYTES));
      members.add(
          new Member(
              Objects.checkIndex(entry.get(U8, MEMBER_INDEX), Volume.MAX_DEVICES),
              entry.get(U64, MEMBER_ID),
              entry.get(U8, MEMBER_IS_DRAINING) != 0,
              new String(entry.asSlice(MEMBER.byteSize(), pathBytes).toArray(U8), UTF_8)));
      entry = entry.asSlice(MEMBER.byteSize() + pathBytes);
    }
    return List.copyOf(members);
  }

  private static int checksumOf(MemorySegment page) {
    return NativeBuffer.crcOf(page.asSlice(CHECKSUM + U32.byteSize())) ^ versionOf(page);
  }

  private static long offsetOf(StructLayout layout, String field) {
    return layout.byteOffset(groupElement(field));
  }
}
