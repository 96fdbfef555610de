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
 */
public record Capture(int window, long draft, BitSet pages, MemorySegment copies) {
  private static final int ENTRY_BYTES = 48;

  /** Reads a {@code loam_capture}, and returns its windows in order. */
  static List<Capture> listOf(long[] capture) {
    MemorySegment entries =
        MemorySegment.ofAddress(capture[1]).reinterpret(capture[0] * ENTRY_BYTES);
    MemorySegment copies = MemorySegment.ofAddress(capture[3]).reinterpret(capture[2] * 4096);
    var windows = new ArrayList<Capture>();
    for (long entry = 0, copy = 0; entry < entries.byteSize(); entry += ENTRY_BYTES) {
      var pages = BitSet.valueOf(entries.asSlice(entry + 16, 32).toArray(JAVA_LONG));
      long sizeBytes = pages.cardinality() * 4096L;
      windows.add(
          new Capture(
              (int) entries.get(JAVA_LONG, entry),
              entries.get(JAVA_LONG, entry + 8),
              pages,
              copies.asSlice(copy, sizeBytes)));
      copy += sizeBytes;
    }
    windows.sort(Comparator.comparingInt(Capture::window));
    return windows;
  }

  /** Returns whether the draft is a slot, which the caller owns once the capture is settled. */
  public boolean hasSlot() {
    return draft != Region.NOWHERE && draft != Region.ZEROS;
  }
}
