package dev.loam.simulation.crash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.simulation.model.HeapModel;
import java.util.ArrayList;
import java.util.List;

/** A random run of calls on one open store, with views and a reader held across some of them. */
final class Workload implements AutoCloseable {
  private record View(Heap heap, HeapModel content) {}

  private final Life life;
  private final Dice dice;
  private final HeapSteps heaps;
  private final LogSteps logs;
  private final DeviceSteps devices;
  private final List<View> views = new ArrayList<>();
  private Store reader;

  private Workload(Life life, Dice dice) {
    this.life = life;
    this.dice = dice;
    this.heaps = new HeapSteps(life, dice);
    this.logs = new LogSteps(life, dice);
    this.devices = new DeviceSteps(life, dice);
  }

  static void run(Life life, Dice dice, int stepCount, boolean usesDevices) {
    try (var workload = new Workload(life, dice)) {
      for (int i = 0; i < stepCount; i++) {
        if (usesDevices && dice.oneIn(4)) {
          workload.devices.step(workload::closeViews);
        } else {
          workload.step();
        }
      }
      workload.heaps.requireAllShown();
      workload.closeViews();
    }
  }

  @Override
  public void close() {
    if (reader != null) {
      reader.close();
      reader = null;
    }
  }

  private void step() {
    switch (dice.below(24)) {
      case 0, 1, 2, 3, 4, 5 -> heaps.commit();
      case 6, 7 -> heaps.commitAsync();
      case 8 -> heaps.edit();
      case 9 -> heaps.rollback();
      case 10, 11, 12 -> heaps.snapshot();
      case 13 -> heaps.createOrDeleteHeap();
      case 14, 15, 16, 17 -> logs.sync();
      case 18 -> logs.append();
      case 19 -> logs.rollOrDrop();
      case 20, 21 -> toggleViews();
      case 22 -> logs.createOrDeleteLog();
      default -> life.call("compact", life.world(), life.store()::compact);
    }
  }

  private void toggleViews() {
    if (!views.isEmpty()) {
      closeViews();
      return;
    }
    if (reader == null && dice.oneIn(2)) {
      reader = Store.open(life.store().path(), StoreOptions.defaults().withReadOnly(true));
    }
    Store source = reader == null ? life.store() : reader;
    life.world()
        .heaps()
        .forEach((name, content) -> views.add(new View(Heap.viewOf(source, name), content)));
  }

  private void closeViews() {
    for (View view : views) {
      assertThat(view.content.matches(view.heap)).as("a view shows its commit").isTrue();
      view.heap.close();
    }
    views.clear();
    close();
  }
}
