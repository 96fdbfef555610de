package dev.loam.simulation.disk;

import dev.loam.arena.internal.device.Device;
import dev.loam.arena.internal.device.DeviceOpener;
import dev.loam.arena.internal.os.OsFile;
import dev.loam.testing.Folders;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/**
 * A folder of real files whose durable content is known at all times. Its monitor guards their
 * history, so nothing becomes durable while a thread holds it.
 */
public final class SimulatedDisk implements DeviceOpener, AutoCloseable {
  private final Path folder;
  private final Map<String, TrackedFile> files = new TreeMap<>();
  private final Fault fault;
  private final SyncSite droppedSite;
  private final Consumer<SyncSite> beforeSync;
  private boolean lacksASync;
  private int callCount;

  /**
   * Lays {@code state} out in a folder.
   *
   * @param droppedSite a place whose syncs return without doing anything
   * @param beforeSync is called at each barrier, while all that it covers can still be lost
   */
  public SimulatedDisk(
      Path folder,
      DiskState state,
      Fault fault,
      SyncSite droppedSite,
      Consumer<SyncSite> beforeSync) {
    this.folder = folder;
    this.fault = fault;
    this.droppedSite = droppedSite;
    this.beforeSync = beforeSync;
    this.lacksASync = state.lacksASync();
    state.writeTo(folder);
    state.files.forEach(
        (name, file) -> files.put(name, new TrackedFile(folder.resolve(name), file)));
  }

  @Override
  public Device open(Path path, OsFile.Access access) {
    return new SimulatedDevice(this, path, access);
  }

  public synchronized DiskState state() {
    var states = new TreeMap<String, FileState>();
    files.forEach((name, file) -> states.put(name, file.state()));
    return new DiskState(states, lacksASync);
  }

  /** Returns whether the fault has struck. */
  public synchronized boolean hasFailed() {
    return fault.callIndex() >= 0 && callCount > fault.callIndex();
  }

  /** Deletes a file, durably, if it is there. */
  public synchronized void delete(String name) {
    TrackedFile file = files.remove(name);
    if (file != null) {
      file.close();
      Folders.delete(folder.resolve(name));
    }
  }

  @Override
  public void close() {
    files.values().forEach(TrackedFile::close);
  }

  synchronized TrackedFile historyOf(Path path) {
    return files.computeIfAbsent(
        path.getFileName().toString(), _ -> new TrackedFile(path, FileState.NEW));
  }

  /** Counts a call, and returns the fault that strikes it, or null. */
  synchronized Fault nextCall() {
    return callCount++ == fault.callIndex() ? fault : null;
  }

  /** Returns whether the sync is to be done. */
  boolean reachBarrier() {
    SyncSite site = SyncSite.ofCaller();
    beforeSync.accept(site);
    synchronized (this) {
      lacksASync |= site.equals(droppedSite);
    }
    return !site.equals(droppedSite);
  }
}
