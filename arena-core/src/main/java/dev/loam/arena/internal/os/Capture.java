package dev.loam.arena.internal.os;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;

/**
 * The changes of one window, frozen for a commit: {@code loam_captured_window} and its pages.
 *
 * @param draft what lies under the pages: {@link Region#NOWHERE} for the last commit, {@link
 *     Region#ZEROS}, or the place of a slot
 * @param pages the pages that were copied
 * @param copies their content, in order; valid until the capture is settled or abandoned
 * @param patches the changes to other pages, of which there are none if there is a draft
 */
public record Capture(
    int window, long draft, BitSet pages, MemorySegment copies, List<Patch> patches) {
  private static final int ENTRY_BYTES = 80;

  /** Reads a {@code loam_capture}, and returns its windows in order. */
  static List<Capture> listOf(long[] capture, ForcedWrites forcedWrites) {
    MemorySegment entries =
        MemorySegment.ofAddress(capture[1]).reinterpret(capture[0] * ENTRY_BYTES);
    MemorySegment copies = MemorySegment.ofAddress(capture[3]).reinterpret(capture[2] * 4096);
    var windows = new ArrayList<Capture>();
    for (long entry = 0, copy = 0; entry < entries.byteSize(); entry += ENTRY_BYTES) {
      int window = (int) entries.get(JAVA_LONG, entry);
      BitSet pages = pagesAt(entries, entry + 16);
      BitSet patched = pagesAt(entries, entry + 48);
      var patches = new ArrayList<Patch>(patched.cardinality());
      for (int page = patched.nextSetBit(0); page >= 0; page = patched.nextSetBit(page + 1)) {
        patches.add(forcedWrites.patchOf(window, page));
      }
      long sizeBytes = pages.cardinality() * 4096L;
      long draft = entries.get(JAVA_LONG, entry + 8);
      windows.add(new Capture(window, draft, pages, copies.asSlice(copy, sizeBytes), patches));
      copy += sizeBytes;
    }
    windows.sort(Comparator.comparingInt(Capture::window));
    return windows;
  }

  /** Returns whether the draft is a slot, which the caller owns once the capture is settled. */
  public boolean hasSlot() {
    return draft != Region.NOWHERE && draft != Region.ZEROS;
  }

  private static BitSet pagesAt(MemorySegment entries, long offset) {
    var words = new long[4];
    for (int i = 0; i < words.length; i++) {
      words[i] = entries.get(JAVA_LONG, offset + (long) i * Long.BYTES);
    }
    return BitSet.valueOf(words);
  }
}
