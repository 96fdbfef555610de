package dev.loam.arena.internal.os;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.MemorySegment;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/**
 * A region's writes that take no fault, and the patches that they leave for the next capture. See
 * {@code loam_force_write}. The caller holds the region's monitor, and has checked the range.
 */
final class ForcedWrites {
  private static final int PAGE_BYTES = 4096;
  private static final int WINDOW_PAGES = 256;

  /** A patch is journalled whole, so a longer one could be mostly bytes that did not change. */
  private static final int MAX_PATCH_BYTES = 256;

  /** Patches are on the Java heap: about 3 MiB of them at most. */
  private static final int MAX_PATCHES = 8192;

  private Map<Long, Patch> patches = Map.of();
  private boolean isAvailable;

  ForcedWrites(boolean isAvailable) {
    this.isAvailable = isAvailable;
  }

  /** Needs no lock, as a stale answer only costs a try. */
  boolean isAvailable() {
    return isAvailable;
  }

  /** Writes a pad's first bytes, and returns false if the caller must store them as usual. */
  boolean write(long region, long offset, Scratchpad pad, int sizeBytes) {
    MemorySegment memory = pad.bytes();
    boolean mayPatch = sizeBytes <= MAX_PATCH_BYTES && patches.size() < MAX_PATCHES;
    long checksums = mayPatch ? memory.address() + PAGE_BYTES : 0;
    int result =
        PagerLibrary.loam_force_write(region, offset, memory.address(), sizeBytes, checksums);
    if (result > 0) {
      long page = offset / PAGE_BYTES;
      if (patches.isEmpty()) {
        patches = new HashMap<>();
      }
      patches.put(
          page,
          new Patch(
              (int) (page % WINDOW_PAGES),
              (int) (offset % PAGE_BYTES),
              MemorySegment.ofArray(memory.asSlice(0, sizeBytes).toArray(JAVA_BYTE)),
              memory.get(JAVA_INT, PAGE_BYTES),
              memory.get(JAVA_INT, PAGE_BYTES + Integer.BYTES)));
    }
    isAvailable = result != -OsException.EOPNOTSUPP;
    return result >= 0;
  }

  /** Returns the patch of a page that a capture names as patched. */
  Patch patchOf(int window, int page) {
    return Objects.requireNonNull(patches.get((long) window * WINDOW_PAGES + page), "patch");
  }

  /** Follows a capture or a rollback, and takes no memory. */
  void forgetPatches() {
    patches = Map.of();
  }
}
