package dev.loam.simulation.disk;

import dev.loam.testing.Folders;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;

/**
 * A folder of files at one moment. As it stands, it is what killing the process would leave: the
 * page cache is whole, and what was not synced can still be lost.
 */
public final class DiskState {
  public static final DiskState EMPTY = new DiskState(Map.of(), false);

  final Map<String, FileState> files;
  private final boolean lacksASync;

  DiskState(Map<String, FileState> files, boolean lacksASync) {
    this.files = files;
    this.lacksASync = lacksASync;
  }

  /** Returns whether a sync was dropped on purpose since the power came on. */
  public boolean lacksASync() {
    return lacksASync;
  }

  /** Returns whether a failed sync has left the page cache showing what the disk will not get. */
  public boolean hasStalePages() {
    return files.values().stream()
        .anyMatch(file -> file.pages().values().stream().anyMatch(Page::isStale));
  }

  public DiskState afterPowerCut(Luck luck) {
    var kept = new TreeMap<String, FileState>();
    files.forEach(
        (name, file) -> {
          if (file.isNamed() || luck.forFile(name).keepsName()) {
            kept.put(name, file.afterPowerCut(luck.forFile(name)));
          }
        });
    return new DiskState(kept, false);
  }

  public DiskState withZeroedPage(String name, int pageIndex) {
    var changed = new TreeMap<>(files);
    changed.computeIfPresent(name, (_, file) -> file.withZeroedPage((long) pageIndex * Page.BYTES));
    return new DiskState(changed, lacksASync);
  }

  /** Replaces the content of a folder with what the page cache shows. */
  public void writeTo(Path folder) {
    Folders.empty(folder);
    files.forEach((name, file) -> file.writeTo(folder.resolve(name)));
  }
}
