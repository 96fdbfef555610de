import org.jspecify.annotations.NullMarked;

/** The heap: allocation, roots, reclaiming and persistent collections. */
@NullMarked
module dev.loam.allocator {
  requires transitive dev.loam.arena;
  requires transitive org.agrona;
  requires static chronicle.bytes;
  requires static chronicle.core;

  exports dev.loam.allocator;
  exports dev.loam.allocator.collections;
  exports dev.loam.allocator.agrona;
  exports dev.loam.allocator.chronicle;
  exports dev.loam.allocator.shapes to
      dev.loam.snapshot;
  exports dev.loam.allocator.spi to
      dev.loam.snapshot;

  uses dev.loam.allocator.internal.TracerProvider;

  provides dev.loam.allocator.internal.TracerProvider with
      dev.loam.allocator.collections.internal.Types;
  provides dev.loam.arena.spi.Checker with
      dev.loam.allocator.internal.HeapChecker;
}
