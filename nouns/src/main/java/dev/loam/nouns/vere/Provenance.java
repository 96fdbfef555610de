package dev.loam.nouns.vere;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.support.Formats;
import dev.loam.eventlog.EventLog;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/**
 * Everything about an imported log other than its events. It lies in the heap {@value
 * Pier#HEAP_NAME}, under the log's name, and applies only to the log whose id it holds.
 *
 * @param lastNumber the pier's last event. It is stored before the events are, so a log that falls
 *     short of it holds an unfinished import
 */
record Provenance(UUID logId, long lastNumber, Meta meta, List<VereEpoch> epochs) {
  private static final int MAGIC = 0x76657265; // "vere"
  private static final int FORMAT = 1;

  static Optional<Provenance> of(EventLog log) {
    try (Heap heap = Heap.viewOf(log.store(), Pier.HEAP_NAME)) {
      return read(heap, log.name()).filter(found -> log.id().equals(Optional.of(found.logId)));
    }
  }

  /** Throws if the place for a log's provenance holds something else. */
  static void checkPlace(Store store, String logName) {
    try (Heap heap = Heap.viewOf(store, Pier.HEAP_NAME)) {
      var _ = read(heap, logName);
    }
  }

  /** Stores this, durably. */
  void save(EventLog log) throws IOException {
    byte[] bytes = encode();
    Heap heap = Heap.of(log.store(), Pier.HEAP_NAME);
    heap.write(
        () -> {
          long old = heap.root(log.name());
          long ref = heap.allocate(bytes.length, Heap.LEAF);
          heap.putBytes(ref, bytes);
          heap.setRoot(log.name(), ref);
          if (old != Heap.NULL) {
            heap.free(old);
          }
        });
  }

  private byte[] encode() throws IOException {
    var bytes = new ByteArrayOutputStream();
    var out = new DataOutputStream(bytes);
    out.writeInt(MAGIC);
    out.writeInt(FORMAT);
    out.writeLong(logId.getMostSignificantBits());
    out.writeLong(logId.getLeastSignificantBits());
    out.writeLong(lastNumber);
    meta.encode(out);
    out.writeInt(epochs.size());
    for (VereEpoch epoch : epochs) {
      out.writeLong(epoch.base());
      out.writeUTF(epoch.format());
      out.writeUTF(epoch.maker());
      epoch.meta().encode(out);
    }
    return bytes.toByteArray();
  }

  private static Optional<Provenance> read(Heap heap, String logName) {
    long ref = heap.root(logName);
    if (ref == Heap.NULL) {
      return Optional.empty();
    }
    String where =
        "%s: root \"%s\" of heap \"%s\"".formatted(heap.store().path(), logName, heap.name());
    byte[] bytes = heap.getBytes(ref, Math.clamp(heap.sizeOf(ref), 0, 1 << 30));
    var in = new DataInputStream(new ByteArrayInputStream(bytes));
    try {
      if (bytes.length < Integer.BYTES || in.readInt() != MAGIC) {
        throw new StoreFormatException(where + " is in use for something else. Name another log.");
      }
      int format = in.readInt();
      if (format != FORMAT) {
        throw Formats.tooNew(where, format, FORMAT);
      }
      return Optional.of(decode(in));
    } catch (IOException e) {
      throw new StoreCorruptException(where + " is damaged. Import the pier anew.", e);
    }
  }

  private static Provenance decode(DataInputStream in) throws IOException {
    var logId = new UUID(in.readLong(), in.readLong());
    long lastNumber = in.readLong();
    Meta meta = Meta.decode(in);
    var epochs = new ArrayList<VereEpoch>();
    int count = in.readInt();
    do {
      epochs.add(new VereEpoch(in.readLong(), in.readUTF(), in.readUTF(), Meta.decode(in)));
    } while (epochs.size() < count);
    return new Provenance(logId, lastNumber, meta, epochs);
  }
}
