import org.jspecify.annotations.NullMarked;

/** Snapshots, archives, and the state machine that joins a log to a heap. */
@NullMarked
module dev.loam.snapshot {
  requires transitive dev.loam.allocator;
  requires transitive dev.loam.eventlog;
  requires com.github.luben.zstd_jni;

  exports dev.loam.snapshot;
  exports dev.loam.snapshot.admin;
  exports dev.loam.snapshot.archive;
  exports dev.loam.snapshot.events;
  exports dev.loam.snapshot.machine;

  provides dev.loam.arena.spi.Checker with
      dev.loam.snapshot.internal.SnapshotChecker;
}
