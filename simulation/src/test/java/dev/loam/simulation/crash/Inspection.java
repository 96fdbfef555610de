package dev.loam.simulation.crash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.Store;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.internal.device.DeviceOpener;
import dev.loam.arena.internal.engine.Opener;
import dev.loam.arena.spi.Stores;
import dev.loam.simulation.disk.CacheOnlyDevice;
import dev.loam.simulation.model.Expectation;
import dev.loam.simulation.model.World;
import java.nio.file.Files;
import java.nio.file.Path;

/** Checks what a crash has left. */
final class Inspection {
  private Inspection() {}

  /**
   * Checks a store as a reader finds it, and that recovery then finds the same.
   *
   * @param checksTwice whether the reader runs the store's own check too, which is costly
   */
  static void inspect(Moment moment, Path folder, StoreOptions options, boolean checksTwice) {
    moment.disk().writeTo(folder);
    Path path = folder.resolve(World.PRIMARY);
    Expectation shown = read(path, moment.expectation(), CacheOnlyDevice::new, checksTwice);
    try (Store store = Stores.storeOf(Opener.open(path, options, CacheOnlyDevice::new))) {
      shown.identify(store);
      assertThat(store.check().problems()).isEmpty();
    }
  }

  /** Checks a store read-only, and returns the expectation that what was shown stays. */
  static Expectation read(
      Path path, Expectation expectation, DeviceOpener devices, boolean checks) {
    if (expectation.allowsNoStore() && Files.notExists(path)) {
      return expectation;
    }
    try (Store store =
        Stores.storeOf(Opener.open(path, StoreOptions.defaults().withReadOnly(true), devices))) {
      World found = expectation.identify(store);
      if (checks) {
        // A reader cannot repair the one metadata page that a cut may tear.
        assertThat(store.check().problems()).allMatch(text -> text.startsWith("One metadata page"));
      }
      return Expectation.exactly(found);
    } catch (StoreFormatException unfinished) {
      if (!expectation.allowsNoStore()) {
        throw unfinished;
      }
      return expectation;
    }
  }
}
