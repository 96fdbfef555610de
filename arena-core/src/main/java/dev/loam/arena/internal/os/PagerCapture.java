package dev.loam.arena.internal.os;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/**
 * What was stored since the last capture, frozen for a commit: a {@code loam_capture}. Its memory
 * is valid until the capture is settled or abandoned.
 *
 * @param changes the changes of every window, in the form that {@code PageChanges} reads
 */
public record PagerCapture(MemorySegment entries, MemorySegment changes) {
  private static final int ENTRY_BYTES = 24;

  /**
   * One window of a capture.
   *
   * @param underlay what lies under its changes: {@link Region#NOWHERE} for the last commit, {@link
   *     Region#ZEROS}, or the place of a slot
   */
  public record Window(int index, long underlay, MemorySegment changes) {
    /**
     * Returns whether the underlay is a slot, which the caller owns once the capture is settled.
     */
    public boolean hasSlot() {
      return underlay != Region.NOWHERE && underlay != Region.ZEROS;
    }
  }

  static PagerCapture of(long[] capture) {
    return new PagerCapture(
        RawMemory.ALL.asSlice(capture[1], capture[0] * ENTRY_BYTES),
        RawMemory.ALL.asSlice(capture[3], capture[2]));
  }

  public boolean isEmpty() {
    return entries.byteSize() == 0;
  }

  /**
   * Returns the total size of the windows that have an underlay, or have at least {@code
   * leastBytes} of changes.
   */
  public long heavyBytes(long leastBytes) {
    long count = 0;
    for (long entry = 0; entry < entries.byteSize(); entry += ENTRY_BYTES) {
      count += underlayAt(entry) != Region.NOWHERE || sizeAt(entry) >= leastBytes ? 1 : 0;
    }
    return count << 20;
  }

  /** Returns the windows in order. */
  public List<Window> windows() {
    var windows = new ArrayList<Window>();
    for (long entry = 0, offset = 0; entry < entries.byteSize(); entry += ENTRY_BYTES) {
      int index = (int) entries.get(JAVA_LONG, entry);
      windows.add(new Window(index, underlayAt(entry), changes.asSlice(offset, sizeAt(entry))));
      offset += sizeAt(entry);
    }
    windows.sort(Comparator.comparingInt(Window::index));
    return windows;
  }

  private long underlayAt(long entry) {
    return entries.get(JAVA_LONG, entry + 8);
  }

  private long sizeAt(long entry) {
    return entries.get(JAVA_LONG, entry + 16);
  }
}
