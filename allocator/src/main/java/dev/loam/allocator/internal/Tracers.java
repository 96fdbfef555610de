package dev.loam.allocator.internal;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.loam.allocator.Heap;
import dev.loam.allocator.Tracer;
import java.util.ServiceLoader;
import org.jspecify.annotations.Nullable;

/** One heap's tracers, by type. Safe for any thread. */
final class Tracers {
  private static final @Nullable Tracer[] BUILT_IN = builtIn();

  /** Replaced, never changed. */
  private volatile @Nullable Tracer[] byType = BUILT_IN;

  @Nullable Tracer get(int type) {
    return byType[type];
  }

  synchronized void set(int type, Tracer tracer) {
    if (type < Heap.UNTYPED || type > Heap.MAX_USER_TYPE) {
      throw new IllegalArgumentException(
          "Type %d cannot be given a tracer; use one from 0 to %d."
              .formatted(type, Heap.MAX_USER_TYPE));
    }
    @Nullable Tracer[] changed = byType.clone();
    changed[type] = tracer;
    byType = changed;
  }

  Tracers copy() {
    var copy = new Tracers();
    copy.byType = byType;
    return copy;
  }

  private static @Nullable Tracer[] builtIn() {
    @Nullable Tracer[] tracers = new Tracer[Heap.LEAF + 1];
    for (var provider : ServiceLoader.load(TracerProvider.class, Tracers.class.getClassLoader())) {
      provider.tracers().forEach((type, tracer) -> tracers[type] = tracer);
    }
    tracers[Heap.REFERENCES] = Tracer.array(0, JAVA_LONG);
    tracers[Heap.LEAF] = Tracer.NONE;
    return tracers;
  }
}
