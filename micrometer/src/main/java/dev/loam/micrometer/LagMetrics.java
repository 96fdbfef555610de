package dev.loam.micrometer;

import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;

/**
 * Publishes how many events a shipper or a follower is behind, as {@code loam.replication.lag} with
 * the tags {@code store} and {@code log}. Any thread may call these methods.
 */
public final class LagMetrics implements MeterBinder, AutoCloseable {
  private final Tags tags;
  private final LongSupplier lag;
  private final List<Runnable> removals = new ArrayList<>();

  /** Makes a binder for {@code shipper::lag} or {@code follower::lag}. */
  public LagMetrics(Store store, String logName, LongSupplier lag) {
    this.tags = Tags.of("store", store.path().toString(), "log", logName);
    this.lag = lag;
  }

  @Override
  public synchronized void bindTo(MeterRegistry registry) {
    Gauge gauge =
        Gauge.builder("loam.replication.lag", this::read)
            .baseUnit("events")
            .description("Events not yet shipped, or not yet received")
            .tags(tags)
            .register(registry);
    removals.add(() -> registry.remove(gauge));
  }

  /** Removes the meter from every registry. */
  @Override
  public synchronized void close() {
    removals.forEach(Runnable::run);
    removals.clear();
  }

  private double read() {
    try {
      return (double) lag.getAsLong();
    } catch (IllegalStateException | StoreException _) {
      return Double.NaN;
    }
  }
}
