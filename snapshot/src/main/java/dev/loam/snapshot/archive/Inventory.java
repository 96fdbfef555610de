package dev.loam.snapshot.archive;

import static dev.loam.snapshot.archive.ArchiveFields.readId;
import static dev.loam.snapshot.archive.ArchiveFields.readList;
import static dev.loam.snapshot.archive.ArchiveFields.readName;
import static dev.loam.snapshot.archive.ArchiveFields.readValue;
import static dev.loam.snapshot.archive.ArchiveFields.writeId;
import static dev.loam.snapshot.archive.ArchiveFields.writeList;
import static dev.loam.snapshot.archive.ArchiveFields.writeName;
import static dev.loam.snapshot.archive.ArchiveFields.writeValue;

import dev.loam.arena.spi.Transaction;
import dev.loam.snapshot.internal.Label;
import dev.loam.snapshot.internal.LogBinding;
import dev.loam.snapshot.internal.RetentionRule;
import dev.loam.snapshot.internal.SnapshotCatalog;
import dev.loam.snapshot.internal.SnapshotName;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.UUID;
import java.util.function.Function;

/** What a store held at one instant, without the content. Snapshots and heaps are oldest first. */
record Inventory(
    List<SnapshotCatalog.Entry> snapshots,
    List<HeapItem> heaps,
    List<LogItem> logs,
    List<Rules> rules) {
  static final Inventory EMPTY = new Inventory(List.of(), List.of(), List.of(), List.of());

  /** A heap, with the label of the snapshot that it last equalled. */
  record HeapItem(String name, Optional<Label> parent) {}

  record LogItem(String name, UUID id, long lastNumber) {}

  /** The settings that are kept under a heap's name. An archive can set no other property. */
  record Rules(String heapName, Optional<RetentionRule> retention, Optional<LogBinding> binding) {
    void put(Transaction change) {
      put(change, RetentionRule.KEY_PREFIX, retention.map(RetentionRule::encode));
      put(change, LogBinding.KEY_PREFIX, binding.map(LogBinding::encode));
    }

    private void put(Transaction change, String prefix, Optional<byte[]> value) {
      String key = prefix + heapName;
      value.ifPresentOrElse(v -> change.putProperty(key, v), () -> change.removeProperty(key));
    }
  }

  static Inventory of(SnapshotCatalog.Entry snapshot) {
    return new Inventory(List.of(snapshot), List.of(), List.of(), List.of());
  }

  List<String> heapNames() {
    return heaps.stream().map(HeapItem::name).toList();
  }

  List<String> logNames() {
    return logs.stream().map(LogItem::name).toList();
  }

  /** Returns the names of the heaps, and of deleted heaps whose rules remain. */
  SortedSet<String> ownerNames() {
    var names = new TreeSet<>(heapNames());
    rules.forEach(rule -> names.add(rule.heapName));
    return names;
  }

  /** Returns the names of the heaps that state machines apply this log to. */
  List<String> heapsOf(UUID logId) {
    return rules.stream()
        .filter(rule -> rule.binding.filter(binding -> binding.logId().equals(logId)).isPresent())
        .map(Rules::heapName)
        .toList();
  }

  Optional<LogItem> log(String name) {
    return logs.stream().filter(log -> log.name.equals(name)).findAny();
  }

  void write(DataOutput out) throws IOException {
    writeList(
        out,
        snapshots,
        snapshot -> {
          writeName(out, snapshot.name().heapName());
          writeName(out, snapshot.name().name());
          writeValue(out, snapshot.label().encode());
        });
    writeList(
        out,
        heaps,
        heap -> {
          writeName(out, heap.name);
          writeOptional(out, heap.parent.map(Label::encode));
        });
    writeList(
        out,
        logs,
        log -> {
          writeName(out, log.name);
          writeId(out, log.id);
          out.writeLong(log.lastNumber);
        });
    writeList(
        out,
        rules,
        rule -> {
          writeName(out, rule.heapName);
          writeOptional(out, rule.retention.map(RetentionRule::encode));
          writeOptional(out, rule.binding.map(LogBinding::encode));
        });
  }

  static Inventory read(FrameReader frames, DataInput in) throws IOException {
    String what = frames.name() + ": an entry of the archive";
    ArchiveFields.Reader<SnapshotCatalog.Entry> snapshot =
        () ->
            new SnapshotCatalog.Entry(
                new SnapshotName(readName(frames, in), readName(frames, in)),
                Label.decode(readValue(frames, in), what));
    ArchiveFields.Reader<HeapItem> heap =
        () ->
            new HeapItem(
                readName(frames, in), readOptional(frames, in, v -> Label.decode(v, what)));
    ArchiveFields.Reader<LogItem> log =
        () -> new LogItem(readName(frames, in), readId(in), in.readLong());
    ArchiveFields.Reader<Rules> rules =
        () ->
            new Rules(
                readName(frames, in),
                readOptional(frames, in, v -> RetentionRule.decode(v, what)),
                readOptional(frames, in, v -> LogBinding.decode(v, what)));
    return new Inventory(
        readList(frames, in, snapshot, entry -> entry.name().arena()),
        readList(frames, in, heap, HeapItem::name),
        readList(frames, in, log, LogItem::name),
        readList(frames, in, rules, Rules::heapName));
  }

  private static void writeOptional(DataOutput out, Optional<byte[]> value) throws IOException {
    writeValue(out, value.orElse(new byte[0]));
  }

  private static <T> Optional<T> readOptional(
      FrameReader frames, DataInput in, Function<byte[], T> decode) throws IOException {
    return Optional.of(readValue(frames, in)).filter(value -> value.length > 0).map(decode);
  }
}
