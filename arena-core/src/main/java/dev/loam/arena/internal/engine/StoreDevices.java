package dev.loam.arena.internal.engine;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.Devices;
import dev.loam.arena.Progress;
import dev.loam.arena.internal.txn.DeviceAdmin;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Supplier;

/**
 * Implements {@link Devices} for both writable and read-only stores.
 *
 * @param admin throws for a read-only store
 */
record StoreDevices(Supplier<List<DeviceInfo>> reports, Supplier<DeviceAdmin> admin)
    implements Devices {
  @Override
  public List<DeviceInfo> list() {
    return reports.get();
  }

  @Override
  public void add(Path path) {
    admin.get().add(path, false);
  }

  @Override
  public void formatAndAdd(Path path) {
    admin.get().add(path, true);
  }

  @Override
  public long migrate(Path from, Path to, long maxBytes, Progress progress) {
    return admin.get().migrate(from, to, maxBytes, progress);
  }

  @Override
  public void drain(Path path, Progress progress) {
    admin.get().drain(path, progress);
  }

  @Override
  public void cancelDrain(Path path) {
    admin.get().cancelDrain(path);
  }

  @Override
  public void remove(Path path) {
    admin.get().remove(path);
  }
}
