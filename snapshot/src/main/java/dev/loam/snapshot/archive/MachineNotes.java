package dev.loam.snapshot.archive;

import static dev.loam.snapshot.archive.ArchiveFields.readList;
import static dev.loam.snapshot.archive.ArchiveFields.readName;
import static dev.loam.snapshot.archive.ArchiveFields.readValue;
import static dev.loam.snapshot.archive.ArchiveFields.writeList;
import static dev.loam.snapshot.archive.ArchiveFields.writeName;
import static dev.loam.snapshot.archive.ArchiveFields.writeValue;
import static dev.loam.snapshot.internal.NumberList.PASSED_OVER;
import static dev.loam.snapshot.internal.NumberList.SET_UP_DIGEST;
import static dev.loam.snapshot.internal.NumberList.STRAY_SNAPSHOTS;
import static java.util.stream.Collectors.toMap;

import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Transaction;
import dev.loam.snapshot.internal.Acknowledged;
import dev.loam.snapshot.internal.EventRanges;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/**
 * What state machines have recorded about the events of an {@link Inventory}, where that differs
 * from the default. By default every event of a log that drives a heap was acknowledged, and none
 * was passed over. So most archives have no notes.
 */
record MachineNotes(List<LogNote> logs, List<HeapNote> heaps) {
  static final MachineNotes NONE = new MachineNotes(List.of(), List.of());

  record LogNote(String logName, Acknowledged acknowledged) {}

  record HeapNote(
      String heapName, List<Long> passedOver, List<Long> straySnapshots, List<Long> setUpDigest) {
    static HeapNote empty(String heapName) {
      return new HeapNote(heapName, List.of(), List.of(), List.of());
    }
  }

  /**
   * Reads the notes of a store, at the instant of its inventory.
   *
   * @param hasFirstState whether a heap, or a snapshot of it, lies before its first event
   */
  static MachineNotes of(Engine engine, Inventory inventory, Predicate<String> hasFirstState) {
    var logs = new ArrayList<LogNote>();
    for (Inventory.LogItem log : inventory.logs()) {
      EventRanges events = Acknowledged.of(engine, log.name(), log.id(), log.lastNumber());
      if (!events.equals(usual(inventory, log))) {
        logs.add(new LogNote(log.name(), new Acknowledged(log.id(), events)));
      }
    }
    var heaps = new ArrayList<HeapNote>();
    for (String name : inventory.ownerNames()) {
      List<Long> digest = SET_UP_DIGEST.of(engine, name);
      var note =
          new HeapNote(
              name,
              PASSED_OVER.of(engine, name),
              STRAY_SNAPSHOTS.of(engine, name),
              !digest.isEmpty() && hasFirstState.test(name) ? digest : List.of());
      if (!note.equals(HeapNote.empty(name))) {
        heaps.add(note);
      }
    }
    return new MachineNotes(logs, heaps);
  }

  private static EventRanges usual(Inventory inventory, Inventory.LogItem log) {
    return EventRanges.of(1, inventory.heapsOf(log.id()).isEmpty() ? 0 : log.lastNumber());
  }

  /** Returns the acknowledged events of one of the inventory's logs. */
  EventRanges acknowledged(Inventory inventory, Inventory.LogItem log) {
    return logs.stream()
        .filter(note -> note.logName.equals(log.name()))
        .map(note -> note.acknowledged.events().upTo(log.lastNumber()))
        .findAny()
        .orElseGet(() -> usual(inventory, log));
  }

  /** Replaces what a store has recorded about the logs of an inventory. */
  void putLogs(Transaction change, Inventory inventory) {
    for (Inventory.LogItem log : inventory.logs()) {
      EventRanges events = acknowledged(inventory, log);
      if (events.last() == 0 && inventory.heapsOf(log.id()).isEmpty()) {
        Acknowledged.remove(change, log.name());
      } else {
        new Acknowledged(log.id(), events).put(change, log.name());
      }
    }
  }

  /** Replaces what a store has recorded about these heaps. */
  void putHeaps(Engine engine, Transaction change, Collection<String> heapNames) {
    Map<String, HeapNote> byName = heaps.stream().collect(toMap(HeapNote::heapName, note -> note));
    for (String name : heapNames) {
      HeapNote note = byName.getOrDefault(name, HeapNote.empty(name));
      PASSED_OVER.put(engine, change, name, note.passedOver);
      STRAY_SNAPSHOTS.put(engine, change, name, note.straySnapshots);
      SET_UP_DIGEST.put(engine, change, name, note.setUpDigest);
    }
  }

  /** Returns the notes without the events after {@code lastNumber} that these heaps passed over. */
  MachineNotes endingAt(long lastNumber, Collection<String> heapNames) {
    var kept = new ArrayList<HeapNote>();
    for (HeapNote note : heaps) {
      long limit = heapNames.contains(note.heapName) ? lastNumber : Long.MAX_VALUE;
      List<Long> passedOver = note.passedOver.stream().filter(n -> n <= limit).toList();
      kept.add(new HeapNote(note.heapName, passedOver, note.straySnapshots, note.setUpDigest));
    }
    return new MachineNotes(logs, kept);
  }

  void write(DataOutput out) throws IOException {
    writeList(
        out,
        logs,
        note -> {
          writeName(out, note.logName);
          writeValue(out, note.acknowledged.encode());
        });
    writeList(
        out,
        heaps,
        note -> {
          writeName(out, note.heapName);
          writeNumbers(out, note.passedOver);
          writeNumbers(out, note.straySnapshots);
          writeNumbers(out, note.setUpDigest);
        });
  }

  static MachineNotes read(FrameReader frames, DataInput in) throws IOException {
    String what = frames.name() + ": an entry of the archive";
    ArchiveFields.Reader<LogNote> log =
        () -> new LogNote(readName(frames, in), Acknowledged.decode(readValue(frames, in), what));
    ArchiveFields.Reader<HeapNote> heap =
        () ->
            new HeapNote(
                readName(frames, in),
                readNumbers(frames, in),
                readNumbers(frames, in),
                readNumbers(frames, in));
    return new MachineNotes(
        readList(frames, in, log, LogNote::logName),
        readList(frames, in, heap, HeapNote::heapName));
  }

  private static void writeNumbers(DataOutput out, List<Long> numbers) throws IOException {
    out.writeInt(numbers.size());
    for (long number : numbers) {
      out.writeLong(number);
    }
  }

  private static List<Long> readNumbers(FrameReader frames, DataInput in) throws IOException {
    int count = in.readInt();
    frames.require(count >= 0, "a count is out of range");
    var numbers = new ArrayList<Long>(); // It grows only as the archive's bytes arrive.
    while (numbers.size() < count) {
      numbers.add(in.readLong());
    }
    return numbers;
  }
}
