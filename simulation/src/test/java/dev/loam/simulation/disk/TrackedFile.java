package dev.loam.simulation.disk;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.arena.internal.os.OsFile;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * Keeps the history of a real file, which plays the page cache. It learns of changes by looking at
 * the file, so it also sees stores through mappings and the fault handler's writes.
 */
final class TrackedFile implements AutoCloseable {
  static final long END = 1L << 50;

  private final OsFile file;
  private final TreeMap<Long, Page> pages;
  private final List<Long> lengths;
  private boolean isNamed;

  TrackedFile(Path path, FileState state) {
    file = OsFile.open(path, OsFile.Access.READ);
    pages = new TreeMap<>(state.pages());
    lengths = new ArrayList<>(state.lengths());
    isNamed = state.isNamed();
  }

  FileState state() {
    look(0, END);
    return new FileState(new TreeMap<>(pages), List.copyOf(lengths), isNamed);
  }

  /** Records a new version of each page in a range that has changed since the last look. */
  void look(long from, long to) {
    long length = file.lengthBytes();
    if (length != lengths.getLast()) {
      lengths.add(length);
    }
    var holes = new HashSet<>(range(from, to).keySet());
    SparseFiles.forEachPage(
        file,
        from & -Page.BYTES,
        SparseFiles.roundUp(to),
        (offset, content) -> {
          holes.remove(offset);
          note(offset, content);
        });
    holes.forEach(offset -> note(offset, MemorySegment.ofArray(Page.ZERO_BYTES)));
  }

  /** A write dirties its pages even if it changes no byte of them. */
  void markDirty(long from, long to) {
    range(from, to).replaceAll((_, page) -> page.isStale() ? page.written(page.cached()) : page);
  }

  void sync() {
    sync(0, END);
    pages.values().removeIf(page -> page.showsZeros() && !page.isStale());
    lengths.subList(0, lengths.size() - 1).clear();
  }

  /** Makes a range durable, and no more of the length than it takes to read the range's data. */
  void sync(long from, long to) {
    look(from, to);
    range(from, to).replaceAll((_, page) -> page.synced());
    range(from, to).descendingMap().entrySet().stream()
        .filter(entry -> !entry.getValue().showsZeros())
        .findFirst()
        .ifPresent(last -> secureLength(last.getKey() + Page.BYTES));
  }

  void secureLength(long leastBytes) {
    long secured = Math.min(leastBytes, lengths.getLast());
    lengths.replaceAll(length -> Math.max(length, secured));
  }

  void failToSync(long from, long to, Luck luck) {
    look(from, to);
    range(from, to).replaceAll((offset, page) -> page.failedToSync(luck, offset));
  }

  void syncName() {
    isNamed = true;
  }

  @Override
  public void close() {
    file.close();
  }

  private NavigableMap<Long, Page> range(long from, long to) {
    return pages.subMap(from & -Page.BYTES, true, to, false);
  }

  private void note(long offset, MemorySegment content) {
    Page page = pages.getOrDefault(offset, Page.ZERO);
    if (content.mismatch(MemorySegment.ofArray(page.cached())) >= 0) {
      pages.put(offset, page.written(content.toArray(JAVA_BYTE)));
    }
  }
}
