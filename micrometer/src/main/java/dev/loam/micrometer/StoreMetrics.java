package dev.loam.micrometer;

import static io.micrometer.core.instrument.binder.BaseUnits.BYTES;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreStatistics;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Publishes a store's {@link StoreStatistics} as meters named {@code loam.*}, with the store's path
 * in the tag {@code store}. They are read when the registry asks, so they add nothing to a commit.
 *
 * <p>Once the store is closed its meters read NaN. Close the binder too, to remove them and let
 * those of a reopened store take their place. Any thread may call these methods.
 */
public final class StoreMetrics implements MeterBinder, AutoCloseable {
  private final Store store;
  private final Tags tags;
  private final List<Binding> bindings = new ArrayList<>();

  /** Makes a binder for an open store. */
  public StoreMetrics(Store store) {
    this(store, Tags.empty());
  }

  /** Makes a binder whose meters have further tags, which may replace {@code store}. */
  public StoreMetrics(Store store, Iterable<Tag> tags) {
    this.store = store;
    this.tags = Tags.of("store", store.path().toString()).and(tags);
  }

  @Override
  public synchronized void bindTo(MeterRegistry registry) {
    var to = new Binding(registry);
    bindings.add(to);
    to.gauge("size", BYTES, "Length on all devices", statistic(StoreStatistics::sizeBytes));
    to.gauge("disk", BYTES, "Space taken on all devices", statistic(StoreStatistics::diskBytes));
    to.gauge("used", BYTES, "Segments in use", sumOfDevices(DeviceInfo::usedBytes));
    to.gauge(
        "capacity", BYTES, "Size that could be reached", sumOfDevices(DeviceInfo::capacityBytes));
    to.gauge(
        "journal", BYTES, "Replay after a crash now", statistic(StoreStatistics::journalBytes));
    to.gauge("held", BYTES, "Kept by views and readers", statistic(StoreStatistics::heldBytes));
    to.gauge("replayed", BYTES, "Replay at opening", statistic(StoreStatistics::replayedBytes));
    to.gauge("mappings", null, "Mappings of all stores", statistic(StoreStatistics::mappingCount));
    to.counter("transactions", null, "Commits and log syncs", StoreStatistics::transactionCount);
    to.counter("syncs", null, "Syncs of a device", StoreStatistics::syncCount);
    to.counter("checkpoints", null, "Checkpoints written", StoreStatistics::checkpointCount);
    to.counter("changed", BYTES, "Pages changed and events added", StoreStatistics::changedBytes);
    to.counter("written", BYTES, "Writes to devices", StoreStatistics::writtenBytes);
    to.counter("moved", BYTES, "Cleaning, compacting and draining", StoreStatistics::movedBytes);
    to.time("open.time", "How long opening took", statistic(all -> all.openTime().toNanos()));
  }

  /** Removes the meters from every registry. Leaves the store open. */
  @Override
  public synchronized void close() {
    bindings.forEach(binding -> binding.meters.forEach(binding.registry::remove));
    bindings.clear();
  }

  private static ToDoubleFunction<Store> statistic(ToLongFunction<StoreStatistics> figure) {
    return orNaN(store -> figure.applyAsLong(store.statistics()));
  }

  private static ToDoubleFunction<Store> sumOfDevices(ToLongFunction<DeviceInfo> figure) {
    return orNaN(store -> store.devices().list().stream().mapToLong(figure).sum());
  }

  private static ToDoubleFunction<Store> orNaN(ToLongFunction<Store> figure) {
    return store -> {
      try {
        return (double) figure.applyAsLong(store);
      } catch (IllegalStateException | StoreException _) {
        return Double.NaN; // A closed or failed store must not spoil the registry's whole scrape.
      }
    };
  }

  /** The meters in one registry. */
  private final class Binding {
    final MeterRegistry registry;
    final List<Meter> meters = new ArrayList<>();

    Binding(MeterRegistry registry) {
      this.registry = registry;
    }

    void gauge(String name, @Nullable String unit, String about, ToDoubleFunction<Store> value) {
      var gauge = Gauge.builder("loam." + name, store, value);
      meters.add(gauge.baseUnit(unit).description(about).tags(tags).register(registry));
    }

    void counter(
        String name, @Nullable String unit, String about, ToLongFunction<StoreStatistics> figure) {
      var counter = FunctionCounter.builder("loam." + name, store, statistic(figure));
      meters.add(counter.baseUnit(unit).description(about).tags(tags).register(registry));
    }

    void time(String name, String about, ToDoubleFunction<Store> nanos) {
      var gauge = TimeGauge.builder("loam." + name, store, NANOSECONDS, nanos);
      meters.add(gauge.description(about).tags(tags).register(registry));
    }
  }
}
