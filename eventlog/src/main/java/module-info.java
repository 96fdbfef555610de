import org.jspecify.annotations.NullMarked;

/** The event log: numbered events in epochs, tailers, and buffer views. */
@NullMarked
module dev.loam.eventlog {
  requires transitive dev.loam.arena;
  requires transitive org.agrona;
  requires static chronicle.bytes;
  requires static chronicle.core;

  exports dev.loam.eventlog;
  exports dev.loam.eventlog.agrona;
  exports dev.loam.eventlog.chronicle;
  exports dev.loam.eventlog.spi to
      dev.loam.snapshot;

  provides dev.loam.arena.spi.Checker with
      dev.loam.eventlog.internal.LogChecker;
}
