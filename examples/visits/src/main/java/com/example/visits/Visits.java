package com.example.visits;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Snapshots;
import java.nio.file.Path;

/** Counts its own runs in the store that its argument names. */
public final class Visits {
  private Visits() {}

  public static void main(String[] arguments) {
    try (Store store = Store.open(Path.of(arguments[0]))) {
      Heap heap = Heap.of(store);
      long counter = heap.root("visits");
      if (counter == Heap.NULL) {
        counter = heap.allocate(Long.BYTES);
        heap.setRoot("visits", counter);
      }
      long visits = heap.getLong(counter) + 1;
      heap.putLong(counter, visits);
      heap.commit();

      EventLog log = EventLog.of(store);
      long event = log.append("a visit".getBytes(UTF_8));
      log.sync();

      Snapshots.of(heap).create("visit-" + visits);
      System.out.printf("visit %d, event %d, sound: %b%n", visits, event, store.check().isSound());
    }
  }
}
