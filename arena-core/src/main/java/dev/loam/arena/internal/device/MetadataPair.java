package dev.loam.arena.internal.device;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.OsFile;
import dev.loam.arena.support.Formats;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * The two metadata pages of a device, as read; a damaged one is null. A checkpoint writes the same
 * content to the second and then to the first, so one is always whole, and either stands in for the
 * other.
 *
 * @param isBlank whether the device is empty, or holds only a store that was never finished
 * @param isOld whether a page names an earlier format
 */
public record MetadataPair(
    @Nullable MetadataPage first, @Nullable MetadataPage second, boolean isBlank, boolean isOld) {
  public static final MetadataPair BLANK = new MetadataPair(null, null, true, false);

  /**
   * Reads the pages.
   *
   * @throws StoreFormatException if the device is no store's, or is of a newer format
   * @throws StoreCorruptException if neither page is intact
   */
  public static MetadataPair read(Device device) {
    Path path = device.file().path();
    try (var buffer = new NativeBuffer(2L * BLOCK_BYTES)) {
      long sizeBytes = device.read(0, buffer.bytes());
      MemorySegment a = buffer.bytes().asSlice(0, BLOCK_BYTES);
      MemorySegment b = buffer.bytes().asSlice(BLOCK_BYTES);
      requireKnownVersion(path, a, b);
      MetadataPage first = MetadataPage.decode(a);
      MetadataPage second = MetadataPage.decode(b);
      boolean lostFirstWrite =
          sizeBytes == MetadataPage.FIXED_BYTES
              && a.mismatch(NativeBuffer.ZEROS.asSlice(0, BLOCK_BYTES)) < 0;
      if (sizeBytes == 0 || lostFirstWrite) {
        return BLANK;
      }
      if (first != null || second != null) {
        // A second page that was written and is now damaged does not make a store blank.
        boolean isBlank = first != null && first.checkpoint() == 0 && !MetadataPage.hasMagic(b);
        int oldest = Math.min(MetadataPage.versionOf(a), MetadataPage.versionOf(b));
        return new MetadataPair(first, second, isBlank, oldest < MetadataPage.VERSION);
      }
      if (!MetadataPage.hasMagic(a) && !MetadataPage.hasMagic(b)) {
        throw new StoreFormatException(
            path
                + " is not a Loam store: it does not start as one does. Check the path."
                + (device.kind() == DeviceInfo.Kind.BLOCK
                    ? " A block device is formatted only on request."
                    : ""));
      }
      throw new StoreCorruptException(
          sizeBytes < 2L * BLOCK_BYTES
              ? "%s is cut short: it has only %d bytes. Copy it again, or restore a backup."
                  .formatted(path, sizeBytes)
              : path + ": both metadata pages are damaged. Restore a backup.");
    }
  }

  /** Returns whether either page starts as a metadata page of any version does. */
  public static boolean hasMagic(OsFile file) {
    try (var buffer = new NativeBuffer(2L * BLOCK_BYTES)) {
      file.read(0, buffer.bytes());
      return MetadataPage.hasMagic(buffer.bytes())
          || MetadataPage.hasMagic(buffer.bytes().asSlice(BLOCK_BYTES));
    }
  }

  /**
   * Marks a device as part of a store that is being created, so that after a crash it is taken for
   * blank and not for another program's file.
   */
  public static void begin(Device device, MetadataPage unfinished) {
    try (var buffer = new NativeBuffer(2L * BLOCK_BYTES)) {
      unfinished.encode(buffer.bytes().asSlice(0, BLOCK_BYTES));
      boolean isEmpty = device.lengthBytes() <= MetadataPage.FIXED_BYTES;
      device.write(
          0, isEmpty ? buffer.bytes().asSlice(0, MetadataPage.FIXED_BYTES) : buffer.bytes());
      device.sync();
    }
  }

  /** Replaces both pages, one at a time. */
  public static void write(Device device, MetadataPage page, Ballast ballast) {
    writeCopy(device, page, 1, ballast);
    writeCopy(device, page, 0, ballast);
  }

  /** Returns the intact page with the later checkpoint. */
  public MetadataPage current() {
    if (first == null || (second != null && second.checkpoint() > first.checkpoint())) {
      if (second == null) {
        throw new StoreCorruptException(
            "The store's file was emptied while it was open. Restore a backup.");
      }
      return second;
    }
    return first;
  }

  /** Returns whether a page is damaged, as opposed to merely behind the other. */
  public boolean hasDamage() {
    return first == null || second == null;
  }

  /**
   * Copies the current page over the other one, and updates both to this release's format version.
   * No other migration is needed, as each format only adds operations to the one before.
   *
   * @param isInDoubt whether the last checkpoint may have ended in a failed sync, after which the
   *     page cache shows a page that the disk lacks; both pages are then rewritten, the outdated or
   *     damaged one first
   */
  public void repair(Device device, boolean isInDoubt, Ballast ballast) {
    int lesser = current().equals(first) && !current().equals(second) ? 1 : 0;
    if (isInDoubt || isOld || !current().equals(lesser == 0 ? first : second)) {
      writeCopy(device, current(), lesser, ballast);
    }
    if (isInDoubt || isOld) {
      writeCopy(device, current(), 1 - lesser, ballast);
    }
  }

  private static void writeCopy(Device device, MetadataPage page, int block, Ballast ballast) {
    try (var buffer = new NativeBuffer(BLOCK_BYTES)) {
      page.encode(buffer.bytes());
      ballast.evenIfFull(() -> device.write(Places.bytes(block), buffer.bytes()));
      device.sync(Places.bytes(block), BLOCK_BYTES);
    }
  }

  private static void requireKnownVersion(Path path, MemorySegment a, MemorySegment b) {
    // A newer version on a damaged page counts only if the other page agrees.
    boolean agree = MetadataPage.versionOf(a) == MetadataPage.versionOf(b);
    for (MemorySegment page : new MemorySegment[] {a, b}) {
      int version = MetadataPage.versionOf(page);
      if (version > MetadataPage.VERSION
          && (MetadataPage.isIntact(page) || (agree && MetadataPage.hasMagic(page)))) {
        throw Formats.tooNew(path, "version " + version, MetadataPage.VERSION);
      }
    }
  }
}
