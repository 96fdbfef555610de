package dev.loam.snapshot.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.util.Objects.requireNonNull;

import dev.loam.allocator.SchemaException;
import dev.loam.allocator.collections.Codec;
import dev.loam.allocator.shapes.Conversion;
import dev.loam.allocator.shapes.Malformed;
import dev.loam.allocator.shapes.Mismatch;
import dev.loam.allocator.shapes.Resolution;
import dev.loam.allocator.shapes.Role;
import dev.loam.allocator.shapes.Shape;
import dev.loam.allocator.shapes.ShapeFields;
import dev.loam.allocator.shapes.ShapeHistory;
import dev.loam.allocator.spi.Shapes;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.support.Formats;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.spi.EventShapes;
import dev.loam.eventlog.spi.Logs;
import java.lang.foreign.MemorySegment;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The bytes of one log's typed events. Each is the version of its shape, as a varint, and then what
 * the codec wrote. The log's shapes are {@link ShapeFields}: the count 1, the number of the first
 * typed event, and a {@link ShapeHistory}.
 */
public final class EventForm<E> {
  private static final int FORMAT = 1;
  private static final int MAX_VERSION_BYTES = 3;

  /** How the codec fits the log's recorded shapes. If there are none, no event is typed yet. */
  private record Fit(EventShapes seen, long firstNumber, Resolution resolution) {
    boolean isRecorded() {
      return !seen.isEmpty() && resolution.isRecorded();
    }
  }

  /** The number of a log's first typed event, and the shapes of all events since. */
  public record Recorded(long firstNumber, ShapeHistory history) {}

  private final EventLog log;
  private final Codec<E> codec;
  private final Shape shape;
  private volatile Fit fit;

  /** Throws {@link SchemaException} unless the codec can read the log's typed events. */
  public EventForm(EventLog log, Codec<E> codec) {
    this.log = log;
    this.codec = codec;
    this.shape = Shapes.of(codec);
    this.fit = resolve(Logs.shapes(log));
  }

  /** Returns what a log has recorded, if it has typed events. */
  public static Optional<Recorded> recordedIn(EventLog log) {
    return parse(log, Logs.shapes(log));
  }

  /** Returns how many bytes an event's version takes, or 0 if it does not start with one. */
  public static int versionBytesOf(MemorySegment event) {
    for (int at = 0; at < Math.min(event.byteSize(), MAX_VERSION_BYTES); at++) {
      if (event.get(JAVA_BYTE, at) >= 0) {
        return at + 1;
      }
    }
    return 0;
  }

  /** Returns the version in an event's first bytes. */
  public static int versionOf(MemorySegment event, int versionBytes) {
    int version = 0;
    for (int at = 0; at < versionBytes; at++) {
      version |= (event.get(JAVA_BYTE, at) & 0x7F) << (7 * at);
    }
    return version;
  }

  /** Returns an event's bytes, once the log has durably recorded their shape. */
  public byte[] encode(E event) {
    byte[] content = codec.toBytes(requireNonNull(event, "event"));
    Fit now = fitTo(Logs.shapes(log));
    while (!now.isRecorded()) {
      record(now);
      now = fitTo(Logs.shapes(log));
    }
    int version = now.resolution.next().current();
    int versionBytes = version < 1 << 7 ? 1 : version < 1 << 14 ? 2 : MAX_VERSION_BYTES;
    var bytes = new byte[versionBytes + content.length];
    for (int i = 0; i < versionBytes; i++) {
      bytes[i] = (byte) (((version >>> (7 * i)) & 0x7F) | (i + 1 < versionBytes ? 0x80 : 0));
    }
    System.arraycopy(content, 0, bytes, versionBytes, content.length);
    return bytes;
  }

  /** Decodes an event that was just read from the log, or encoded for it. */
  public E decode(long number, MemorySegment event) {
    Fit now = fitTo(Logs.knownShapes(log));
    if (number < now.firstNumber) {
      throw new SchemaException(
          "%s: event %d was appended as plain bytes, so no codec can read it. Read it as bytes."
              .formatted(log, number));
    }
    int at = versionBytesOf(event);
    if (at == 0) {
      throw foreign(number, "it names no shape");
    }
    int version = versionOf(event, at);
    if (!now.resolution.knows(version)) {
      throw foreign(number, "it names a shape that the log does not have");
    }
    byte[] content = event.asSlice(at).toArray(JAVA_BYTE);
    Conversion older = now.resolution.reader(version);
    try {
      return codec.fromBytes(older == null ? content : older.apply(content));
    } catch (Malformed e) {
      throw foreign(number, e.getMessage());
    } catch (IllegalArgumentException e) {
      throw e.getCause() instanceof Malformed cause ? foreign(number, cause.getMessage()) : e;
    }
  }

  @SuppressWarnings("ReferenceEquality") // The log reuses one object until its shapes change.
  private Fit fitTo(EventShapes shapes) {
    Fit known = fit;
    if (known.seen != shapes) {
      known = resolve(shapes);
      fit = known;
    }
    return known;
  }

  private Fit resolve(EventShapes shapes) {
    Recorded recorded =
        parse(log, shapes)
            .orElseGet(() -> new Recorded(Long.MAX_VALUE, ShapeHistory.of(shape.text())));
    try {
      return new Fit(shapes, recorded.firstNumber, resolve(recorded.history));
    } catch (Mismatch e) {
      throw new SchemaException(e.about(log.toString()));
    }
  }

  private static Optional<Recorded> parse(EventLog log, EventShapes shapes) {
    if (shapes.isEmpty()) {
      return Optional.empty();
    }
    try {
      var in = new ShapeFields.Reader(shapes.bytes());
      int format = in.count();
      if (format > FORMAT) {
        throw Formats.tooNew(log + ": the record of its shapes", format, FORMAT);
      }
      return Optional.of(new Recorded(in.number(), ShapeHistory.read(in)));
    } catch (Malformed e) {
      throw new StoreCorruptException(log + " has malformed shapes. Restore a backup.");
    }
  }

  private Resolution resolve(ShapeHistory history) {
    return Resolution.of(history, shape, Role.EVENTS, "event");
  }

  private void record(Fit unrecorded) {
    long firstNumber = unrecorded.firstNumber;
    if (unrecorded.seen.isEmpty()) {
      firstNumber = log.lastNumber() + 1;
      log.sync(); // Otherwise a crash could give a typed event an earlier number.
    }
    var out = new ShapeFields.Writer();
    out.count(FORMAT);
    out.number(firstNumber);
    unrecorded.resolution.next().write(out);
    if (Logs.replaceShapes(log, unrecorded.seen, out.finish())) {
      unrecorded.resolution.warnOfRemovals(log.toString());
    }
  }

  private SchemaException foreign(long number, @Nullable String problem) {
    return new SchemaException(
        "%s: event %d is not one that its codec wrote: %s. Was it appended as plain bytes?"
            .formatted(log, number, problem));
  }
}
