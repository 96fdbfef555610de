import org.jspecify.annotations.NullMarked;

/** The store: crash-safe arenas of pages on one or more devices. */
@NullMarked
module dev.loam.arena {
  requires transitive org.jspecify;
  requires com.sun.jna;
  requires jdk.jfr;
  requires org.agrona;

  exports dev.loam.arena;
  exports dev.loam.arena.spi to
      dev.loam.allocator,
      dev.loam.eventlog,
      dev.loam.snapshot;
  exports dev.loam.arena.support to
      dev.loam.allocator,
      dev.loam.eventlog,
      dev.loam.kafka,
      dev.loam.nouns,
      dev.loam.snapshot,
      dev.loam.wasm;

  uses dev.loam.arena.spi.Checker;
}
