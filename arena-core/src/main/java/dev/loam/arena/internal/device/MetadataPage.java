package dev.loam.arena.internal.device;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.arena.internal.os.NativeBuffer;
import java.lang.foreign.MemorySegment;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * What each of the first two blocks of a device says. After the magic, the version and a checksum
 * of all that follows it come these fields, in order, and then zeros.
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

  /**
   * The size of a page with no members. No other file of zeros is taken for an unfinished store.
   */
  static final int FIXED_BYTES = 73;

  static final int VERSION_OFFSET = 8;
  private static final int CHECKSUM_OFFSET = 12;
  private static final int FIELDS_OFFSET = 16;
  private static final int MEMBER_FIXED_BYTES = 12;
  private static final MemorySegment MAGIC =
      MemorySegment.ofArray("LOAM\r\n\032\0".getBytes(US_ASCII));

  /**
   * One device of the store.
   *
   * @param index its part of each {@link Places place}
   * @param path relative to the primary device's folder, or absolute; empty for the primary
   */
  public record Member(int index, long id, boolean isDraining, String path) {}

  /** Returns whether a page can list these members. */
  public static boolean fits(List<Member> members) {
    int sizeBytes = FIXED_BYTES;
    for (Member member : members) {
      sizeBytes += MEMBER_FIXED_BYTES + member.path().getBytes(UTF_8).length;
    }
    return sizeBytes <= Places.BLOCK_BYTES;
  }

  static boolean hasMagic(MemorySegment page) {
    return page.asSlice(0, MAGIC.byteSize()).mismatch(MAGIC) < 0;
  }

  static int versionOf(MemorySegment page) {
    return view(page).getInt(VERSION_OFFSET);
  }

  /** Every version keeps the magic, the version and this checksum as they are. */
  static boolean isIntact(MemorySegment page) {
    return hasMagic(page) && view(page).getInt(CHECKSUM_OFFSET) == checksumOf(page);
  }

  /** Returns null unless the page is intact and of a known version. All have the same fields. */
  static @Nullable MetadataPage decode(MemorySegment page) {
    if (!isIntact(page) || versionOf(page) < 1 || versionOf(page) > VERSION) {
      return null;
    }
    ByteBuffer in = view(page).position(FIELDS_OFFSET);
    try {
      return new MetadataPage(
          new UUID(in.getLong(), in.getLong()),
          in.getLong(),
          in.getLong(),
          in.getLong(),
          in.getLong(),
          in.getLong(),
          decodeMembers(in));
    } catch (BufferUnderflowException | IndexOutOfBoundsException malformed) {
      return null;
    }
  }

  void encode(MemorySegment page) {
    page.fill((byte) 0).copyFrom(MAGIC);
    ByteBuffer out = view(page).putInt(VERSION_OFFSET, VERSION).position(FIELDS_OFFSET);
    out.putLong(storeId.getMostSignificantBits()).putLong(storeId.getLeastSignificantBits());
    out.putLong(deviceId).putLong(checkpoint).putLong(previousCheckpoint);
    out.putLong(nonce).putLong(manifest).put((byte) members.size());
    for (Member member : members) {
      byte[] path = member.path().getBytes(UTF_8);
      out.put((byte) member.index()).putLong(member.id()).put((byte) (member.isDraining() ? 1 : 0));
      out.putShort((short) path.length).put(path);
    }
    out.putInt(CHECKSUM_OFFSET, checksumOf(page));
  }

  private static List<Member> decodeMembers(ByteBuffer in) {
    var members = new ArrayList<Member>();
    for (int count = in.get(); count > 0; count--) {
      int index = Objects.checkIndex(in.get(), Volume.MAX_DEVICES);
      long id = in.getLong();
      boolean isDraining = in.get() != 0;
      var path = new byte[Short.toUnsignedInt(in.getShort())];
      in.get(path);
      members.add(new Member(index, id, isDraining, new String(path, UTF_8)));
    }
    return List.copyOf(members);
  }

  private static int checksumOf(MemorySegment page) {
    return NativeBuffer.crcOf(page.asSlice(FIELDS_OFFSET)) ^ versionOf(page);
  }

  private static ByteBuffer view(MemorySegment page) {
    return page.asByteBuffer().order(LITTLE_ENDIAN);
  }
}
