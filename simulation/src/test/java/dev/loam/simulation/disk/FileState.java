package dev.loam.simulation.disk;

import dev.loam.arena.internal.os.OsFile;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * A file at one moment, on the disk and in the page cache. Nothing changes it.
 *
 * @param pages by offset; an absent page is zeros in both places
 * @param lengths the durable length, and then each that it has had since
 * @param isNamed whether the file's entry in its folder is durable
 */
record FileState(NavigableMap<Long, Page> pages, List<Long> lengths, boolean isNamed) {
  static final FileState NEW = new FileState(new TreeMap<>(), List.of(0L), false);

  FileState afterPowerCut(Luck luck) {
    long length = lengths.get(luck.versionOfLength(lengths.size() - 1));
    var kept = new TreeMap<>(pages.headMap(length));
    kept.replaceAll((offset, page) -> Page.clean(page.onDisk(luck, offset)));
    return new FileState(kept, List.of(length), true);
  }

  FileState withZeroedPage(long offset) {
    var rest = new TreeMap<>(pages);
    rest.remove(offset);
    return new FileState(rest, lengths, isNamed);
  }

  /** Makes a real, sparse file that holds what the page cache shows. */
  void writeTo(Path path) {
    MemorySegment buffer = SparseFiles.buffer();
    try (OsFile file = OsFile.open(path, OsFile.Access.CREATE)) {
      long start = 0;
      long filled = 0;
      for (var entry : pages.entrySet()) {
        if (!entry.getValue().showsZeros()) {
          if (entry.getKey() != start + filled || filled == buffer.byteSize()) {
            file.write(start, buffer.asSlice(0, filled));
            start = entry.getKey();
            filled = 0;
          }
          buffer.asSlice(filled).copyFrom(MemorySegment.ofArray(entry.getValue().cached()));
          filled += Page.BYTES;
        }
      }
      file.write(start, buffer.asSlice(0, filled));
      file.truncate(lengths.getLast());
    }
  }
}
