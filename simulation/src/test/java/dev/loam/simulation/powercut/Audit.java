package dev.loam.simulation.powercut;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.simulation.powercut.Acks.Fact;
import dev.loam.simulation.powercut.Contents.Area;
import dev.loam.snapshot.Snapshot;
import dev.loam.snapshot.Snapshots;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/** Asserts that an open store holds every step that was acknowledged, and no part of any step. */
final class Audit {
  private final Store store;
  private final Acks acks;
  private final Map<String, Long> found = new TreeMap<>();

  private Audit(Store store, Acks acks) {
    this.store = store;
    this.acks = acks;
  }

  /** Changes nothing, and returns the number that each heap, snapshot and log has reached. */
  static Map<String, Long> of(Store store, Acks acks) {
    var audit = new Audit(store, acks);
    for (String name : List.of(Writer.SHARED_HEAP, Writer.LONE_HEAP)) {
      long commit = audit.heap(name);
      assertThat(commit)
          .as("the last commit of %s", name)
          .isGreaterThanOrEqualTo(acks.highest(Fact.COMMITTED, name));
      audit.snapshots(name, commit);
      audit.forks(name);
    }
    assertThat(LogWork.isInsideBatch(audit.log(Writer.LOG))).as("part of a batch").isFalse();
    assertThat(audit.heap(Writer.MACHINE))
        .as("the machine's heap, against its log")
        .isLessThanOrEqualTo(audit.log(Writer.MACHINE));
    assertThat(store.check().problems()).as("what check() finds").isEmpty();
    return audit.found;
  }

  private long heap(String name) {
    if (!Heap.names(store).contains(name)) {
      return 0;
    }
    try (Heap view = Heap.viewOf(store, name)) {
      return wholeCommit("heap " + name, view);
    }
  }

  private void snapshots(String heapName, long lastCommit) {
    Snapshots snapshots = Snapshots.of(store, heapName);
    var numbers = new TreeSet<Long>();
    for (Snapshot snapshot : snapshots.list()) {
      String subject = "snapshot %s of %s".formatted(snapshot.name(), heapName);
      long number = Long.parseLong(snapshot.name());
      try (Heap view = snapshots.open(snapshot.name())) {
        assertThat(wholeCommit(subject, view))
            .as(subject)
            .isEqualTo(number)
            .isLessThanOrEqualTo(lastCommit);
      }
      numbers.add(number);
    }
    present(numbers, heapName, Fact.SNAPSHOT_MADE, Fact.SNAPSHOT_TO_GO, Fact.SNAPSHOT_GONE);
  }

  private void forks(String heapName) {
    String prefix = HeapWork.forkPrefix(heapName);
    var numbers = new TreeSet<Long>();
    for (String name : Heap.names(store)) {
      if (name.startsWith(prefix)) {
        long number = heap(name);
        assertThat(HeapWork.forkName(heapName, number)).as("a fork's commit").isEqualTo(name);
        numbers.add(number);
      }
    }
    present(numbers, heapName, Fact.FORK_MADE, Fact.FORK_TO_GO, Fact.FORK_GONE);
  }

  private void present(Set<Long> numbers, String heapName, Fact made, Fact toGo, Fact gone) {
    Set<Long> lost = acks.all(made, heapName);
    lost.removeAll(acks.all(toGo, heapName));
    lost.removeAll(numbers);
    assertThat(lost).as("absent from %s after %s", heapName, made).isEmpty();
    assertThat(acks.all(gone, heapName))
        .as("present in %s after %s", heapName, gone)
        .noneMatch(numbers::contains);
  }

  private long log(String name) {
    long first = 1;
    long last = 0;
    if (EventLog.names(store).contains(name)) {
      EventLog log = EventLog.of(store, name);
      first = log.firstNumber();
      last = log.lastNumber();
      long[] next = {first};
      log.replay(
          first,
          (number, event) -> {
            assertThat(number).as("the next event of %s", name).isEqualTo(next[0]++);
            sameBytes(
                "event " + number + " of " + name, event.toArray(JAVA_BYTE), LogWork.event(number));
          });
      assertThat(next[0]).as("the end of replaying %s", name).isEqualTo(last + 1);
    }
    assertThat(last)
        .as("the last event of %s", name)
        .isGreaterThanOrEqualTo(acks.highest(Fact.SYNCED, name));
    assertThat(first)
        .as("the first event of %s", name)
        .isGreaterThanOrEqualTo(acks.highest(Fact.DROPPED_BEFORE, name))
        .isLessThanOrEqualTo(Math.max(1, acks.highest(Fact.TO_DROP_BEFORE, name)));
    found.put("start of log " + name, first);
    found.put("log " + name, last);
    return last;
  }

  /** Returns the number of the commit that a view shows, which must equal its model. */
  private long wholeCommit(String subject, Heap view) {
    long number = view.lastEvent();
    String at = "%s at commit %d: ".formatted(subject, number);
    Contents expected = Contents.after(number);
    Contents actual = Contents.of(view);
    sameMap(at + "hashed", actual.hashed(), expected.hashed());
    sameMap(at + "sorted", actual.sorted(), expected.sorted());
    sameMap(at + "counts", actual.counts(), expected.counts());
    sameMap(at + "ballast", actual.ballast(), expected.ballast());
    assertThat(List.copyOf(actual.sorted().keySet())).as(at + "order").isSorted();
    assertThat(List.copyOf(actual.history())).as(at + "history").isEqualTo(expected.history());
    for (Area area : Area.values()) {
      sameBytes(at + area, actual.memory().bytes(area), expected.memory().bytes(area));
    }
    found.put(subject, number);
    return number;
  }

  /** Both iterates over the heap's map and looks up in it, and prints no value. */
  private static <K, V> void sameMap(String subject, Map<K, V> actual, Map<K, V> expected) {
    assertThat(actual.equals(expected) && expected.equals(actual))
        .as("%s, with %d entries, equals its model of %d", subject, actual.size(), expected.size())
        .isTrue();
  }

  private static void sameBytes(String subject, byte[] actual, byte[] expected) {
    assertThat(Arrays.mismatch(actual, expected)).as("%s, first wrong byte", subject).isEqualTo(-1);
  }
}
