package dev.loam.arena.internal.journal;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;
import static dev.loam.arena.internal.journal.JournalCursor.TWIN_BLOCKS;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.Scratchpad;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Follows a chain from a checkpoint's manifest, one whole transaction at a time. */
public final class JournalReader implements AutoCloseable {
  /** Blocks of the journal that lie together. */
  public record Span(long place, int blockCount) {}

  private final Volume volume;
  private final NativeBuffer block = new NativeBuffer(Places.SLOT_BYTES);
  private final NativeBuffer transaction = new NativeBuffer(64 << 10);
  private final Set<Long> slots = new LinkedHashSet<>();
  private final List<Long> damagedTwins = new ArrayList<>();
  private List<Span> lastSpans = List.of();
  private JournalCursor start;
  private JournalCursor cursor;
  private JournalCursor stop;
  private long sizeBytes;

  public JournalReader(Volume volume, JournalCursor start) {
    this.volume = volume;
    this.start = start;
    this.cursor = start;
    this.stop = start;
  }

  /** Returns the position after the manifest. */
  public JournalCursor start() {
    return start;
  }

  /** Returns the position after the last transaction read. */
  public JournalCursor cursor() {
    return cursor;
  }

  /** Returns the slots that the chain has up to that position, in order. */
  public List<Long> slots() {
    return List.copyOf(slots);
  }

  /** Returns the size of the records read since the manifest. */
  public long sizeBytes() {
    return sizeBytes;
  }

  /** Returns where the last transaction read lies. */
  public List<Span> lastSpans() {
    return lastSpans;
  }

  /** Returns the places of manifest records that were damaged, but had an intact twin. */
  public List<Long> damagedTwins() {
    return List.copyOf(damagedTwins);
  }

  /** Reads the first transaction. The result is valid until the next read. */
  public MemorySegment readManifest() {
    MemorySegment manifest = read(true);
    if (manifest == null) {
      throw volume.damage(
          "both copies of its checkpoint, at %s, are unreadable, and with them the list of all its heaps, snapshots and logs"
              .formatted(volume.describe(stop.place())));
    }
    start = cursor;
    sizeBytes = 0;
    lastSpans = List.of();
    return manifest;
  }

  /** Reads the next transaction, or returns null if no whole one follows. */
  public @Nullable MemorySegment readNext() {
    return read(false);
  }

  /** Returns where the last read failed. */
  public long stopPlace() {
    return stop.place();
  }

  /**
   * Returns whether a later transaction lies past the point where the last read failed. A writer
   * begins a transaction only when the previous one is durable. So if a later one exists, the read
   * failed on damage and not on a torn write.
   */
  public boolean hasLaterTransaction() {
    return hasLaterTransaction(stop.place())
        || (stop.nextSlot() != Places.NONE && hasLaterTransaction(stop.nextSlot()));
  }

  @Override
  public void close() {
    block.close();
    transaction.close();
  }

  private @Nullable MemorySegment read(boolean isTwinned) {
    transaction.shrink();
    var spans = new ArrayList<Span>();
    long length = 0;
    for (stop = cursor; stop.transaction() == cursor.transaction(); ) {
      JournalRecord record = isTwinned ? readTwins(stop) : readAt(stop, stop.place());
      if (record == null) {
        return null;
      }
      MemorySegment payload = record.payload();
      transaction.ensure(length + payload.byteSize());
      transaction.bytes().asSlice(length).copyFrom(payload);
      length += payload.byteSize();
      int blockCount = isTwinned ? 2 * TWIN_BLOCKS : record.blockCount();
      spans.add(new Span(stop.place(), blockCount));
      stop = stop.after(record, blockCount);
    }
    for (Span span : spans) {
      slots.add(Places.slotStart(span.place()));
      sizeBytes += Places.bytes(span.blockCount());
    }
    slots.add(Places.slotStart(stop.place()));
    cursor = stop;
    lastSpans = spans;
    return transaction.bytes().asSlice(0, length);
  }

  private @Nullable JournalRecord readTwins(JournalCursor at) {
    long twin = at.place() + TWIN_BLOCKS;
    boolean hasTwin = readAt(at, twin) != null;
    JournalRecord record = readAt(at, at.place());
    if (hasTwin == (record == null)) {
      damagedTwins.add(hasTwin ? at.place() : twin);
    }
    return record == null && hasTwin ? readAt(at, twin) : record;
  }

  /** Reads, from {@code source}, the record that should follow {@code at}. */
  private @Nullable JournalRecord readAt(JournalCursor at, long source) {
    var record = new JournalRecord(block.bytes());
    if (at.place() == Places.NONE
        || !volume.tryRead(source, block.bytes().asSlice(0, BLOCK_BYTES))
        || !record.belongsAt(at.seed(), at.place())
        || record.transaction() != at.transaction() + 1
        || record.previous() != at.checksum()) {
      return null;
    }
    MemorySegment rest = block.bytes().asSlice(BLOCK_BYTES, Places.bytes(record.blockCount() - 1));
    return volume.tryRead(source + 1, rest) && record.isIntact() ? record : null;
  }

  /**
   * Scans the rest of a slot through a small buffer, since faulting in the pages of a large buffer
   * would take most of the time of opening a store.
   */
  private boolean hasLaterTransaction(long from) {
    long end = from + JournalCursor.roomAt(from);
    try (Scratchpad pad = Scratchpad.borrow()) {
      for (long first = from; first < end; first += Scratchpad.BLOCKS) {
        int count = (int) Math.min(Scratchpad.BLOCKS, end - first);
        volume.read(first, pad.bytes().asSlice(0, Places.bytes(count)));
        for (int i = 0; i < count; i++) {
          var header = new JournalRecord(pad.bytes().asSlice(Places.bytes(i)));
          if (header.belongsAt(cursor.seed(), first + i)
              && header.transaction() > cursor.transaction() + 1) {
            volume.read(first + i, block.bytes().asSlice(0, Places.bytes(header.blockCount())));
            if (new JournalRecord(block.bytes()).isIntact()) {
              return true;
            }
          }
        }
      }
    }
    return false;
  }
}
