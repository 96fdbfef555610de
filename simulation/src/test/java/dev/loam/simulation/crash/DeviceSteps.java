package dev.loam.simulation.crash;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.Devices;
import dev.loam.arena.Progress;
import dev.loam.simulation.model.World;
import java.nio.file.Path;
import java.util.List;

/** What a workload does to a store's devices. */
final class DeviceSteps {
  /** With both, a metadata page fills more than a sector, and so can be torn. */
  private static final List<String> ADDED = List.of("a".repeat(250), "b".repeat(250));

  private final Life life;
  private final Dice dice;
  private final Devices devices;

  DeviceSteps(Life life, Dice dice) {
    this.life = life;
    this.dice = dice;
    this.devices = life.store().devices();
  }

  /** Takes a device one step further on its way from being added to being removed. */
  void step(Runnable closeReaders) {
    World world = life.world();
    String name = world.devices().size() == 1 || dice.oneIn(5) ? dice.pick(ADDED) : anyDevice();
    Path path = pathOf(name);
    Boolean isDraining = world.devices().get(name);
    List<String> others =
        world.devices().keySet().stream()
            .filter(other -> !other.equals(name) && !world.devices().get(other))
            .toList();
    if (isDraining == null) {
      add(name);
    } else if (isDraining && name.equals(World.PRIMARY)) {
      life.call("cancelDrain", world.withDevice(name, false), () -> devices.cancelDrain(path));
    } else if (isDraining) {
      closeReaders.run();
      life.call("drain", world, () -> devices.drain(path, Progress.NONE));
      life.call("remove", life.world().withDevice(name, null), () -> devices.remove(path));
      life.disk().delete(name);
    } else if (!others.isEmpty() && dice.oneIn(2)) {
      Path target = pathOf(dice.pick(others));
      long maxBytes = dice.between(1, 8) * DeviceInfo.SEGMENT_BYTES;
      life.call("migrate", world, () -> devices.migrate(path, target, maxBytes, Progress.NONE));
    } else if (!others.isEmpty()) {
      life.call("drain", world.withDevice(name, true), () -> devices.drain(path, Progress.NONE));
    }
  }

  private void add(String name) {
    Path path = pathOf(name);
    // What an interrupted add leaves is used again; a file that has held data is refused.
    if (path.toFile().length() > DeviceInfo.SEGMENT_BYTES) {
      life.disk().delete(name);
    }
    life.call("add", life.world().withDevice(name, false), () -> devices.add(path));
  }

  private String anyDevice() {
    return dice.pick(life.world().devices().keySet());
  }

  private Path pathOf(String name) {
    return life.store().path().resolveSibling(name);
  }
}
