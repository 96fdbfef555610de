package dev.loam.arena.internal.state;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.os.OsFile;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.os.Scratchpad;
import dev.loam.arena.internal.pending.Layers;
import dev.loam.arena.internal.segment.AddressTable;
import dev.loam.arena.internal.segment.Addresses;
import java.lang.foreign.MemorySegment;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads data blocks by their logical address. A read-only store cannot finish a crashed writer's
 * writes on disk, so it keeps those blocks in an <em>overlay</em> in memory.
 */
public final class DataBlocks implements AutoCloseable {
  private final Volume volume;
  private final AddressTable table;
  private final Map<Long, Long> overlaid = new HashMap<>();
  private final Set<Long> overlaidSegments = new HashSet<>();
  private @Nullable OsFile overlay;

  DataBlocks(Volume volume, AddressTable table) {
    this.volume = volume;
    this.table = table;
  }

  public long placeOf(long block) {
    return table.resolveStored(block, volume);
  }

  /** Returns where the pager finds a block. */
  public long pagerPlaceOf(long block) {
    Long index = overlaid.get(block);
    return overlay != null && index != null
        ? Region.place(overlay.fd(), index)
        : volume.toPager(placeOf(block));
  }

  public boolean hasOverlay() {
    return overlay != null;
  }

  public boolean isOverlaid(long block) {
    return overlay != null && overlaid.containsKey(block);
  }

  public boolean hasOverlayIn(long segment) {
    return overlay != null && overlaidSegments.contains(segment);
  }

  /** Reads consecutive pages of a window into native memory, and verifies nothing. */
  public void read(Leaf leaf, int firstPage, MemorySegment target) {
    int endPage = firstPage + (int) (target.byteSize() / BLOCK_BYTES);
    for (int page = firstPage, count; page < endPage; page += count) {
      long block = leaf.block(page);
      count = 1;
      while (overlay == null
          && block != Addresses.NONE
          && page + count < endPage
          && leaf.block(page + count) == block + count
          && Addresses.index(block + count) != 0) {
        count++;
      }
      MemorySegment run = target.asSlice(Places.bytes(page - firstPage), Places.bytes(count));
      Long index = overlay == null ? null : overlaid.get(block);
      if (block == Addresses.NONE) {
        run.fill((byte) 0);
      } else if (overlay != null && index != null) {
        overlay.read(index * BLOCK_BYTES, run);
      } else {
        volume.read(placeOf(block), run);
      }
    }
  }

  /**
   * Reads the blocks of at most {@link Scratchpad#BLOCKS} consecutive pages of a window into a pad.
   * The caller applies the arena's layers, if it wants the pages' content.
   *
   * @return the first of them that is damaged, or -1
   */
  public int readAndVerify(
      ArenaRecord arena, Leaf leaf, int window, int firstPage, int count, Scratchpad pad) {
    read(leaf, firstPage, pad.bytes().asSlice(0, Places.bytes(count)));
    for (int i = 0, page = firstPage; i < count; i++, page++) {
      int sizeBytes = arena.checkedBytes(window, page);
      if (sizeBytes > 0
          && pad.crc(i * BLOCK_BYTES, sizeBytes) != leaf.checksum(page)
          && !isExplained(
              arena.layers(),
              arena.layers().count(),
              leaf,
              window,
              page,
              pad.bytes().asSlice(Places.bytes(i), BLOCK_BYTES))) {
        return page;
      }
    }
    return -1;
  }

  /**
   * Returns whether a block that fails its checksum is sound all the same. Write-back records the
   * new checksum before it overwrites a block, so the recorded checksum may be that of the block
   * with some of the oldest layers applied. Applying those layers gives the same bytes however much
   * of the overwrite had happened.
   *
   * @param layerCount how many of the layers will be applied to the block
   */
  public static boolean isExplained(
      Layers layers, int layerCount, Leaf leaf, int window, int page, MemorySegment block) {
    try (Scratchpad pad = Scratchpad.borrow()) {
      MemorySegment copy = pad.bytes().asSlice(0, BLOCK_BYTES).copyFrom(block);
      for (int layer = 0; layer < layerCount; layer++) {
        layers.apply(layer, layer + 1, window, page, copy);
        if (pad.crc(0, BLOCK_BYTES) == leaf.checksum(page)) {
          return true;
        }
      }
    }
    return layers.zeroes(layerCount, window, page);
  }

  /** Returns an exception that reports a page which fails its checksum. */
  public StoreCorruptException damage(ArenaRecord arena, int window, int page) {
    long offset = (long) window * Places.SLOT_BYTES + Places.bytes(page);
    return volume.damage(
        "the page at byte %d of %s fails its checksum".formatted(offset, arena.owner()));
  }

  @Override
  public void close() {
    if (overlay != null) {
      overlay.close();
    }
  }

  void overlay(long block, MemorySegment content) {
    if (overlay == null) {
      overlay = OsFile.inMemory("loam-overlay");
    }
    long index = overlaid.size();
    overlay.write(index * BLOCK_BYTES, content);
    overlaid.put(block, index);
    overlaidSegments.add(Addresses.segment(block));
  }
}
