package dev.loam.snapshot.internal;

import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.VersionedValues;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/**
 * Says which log a state machine applies to a heap.
 *
 * @param startedEmpty whether the heap held nothing before its first event, so that the log alone
 *     can rebuild it
 */
public record LogBinding(UUID logId, boolean startedEmpty) {
  /** The property's key is this prefix and the heap's name. */
  public static final String KEY_PREFIX = "machine/";

  /** Returns a heap's binding. */
  public static Optional<LogBinding> of(Engine engine, String heapName) {
    return engine
        .property(KEY_PREFIX + heapName)
        .map(value -> decode(value, engine.path() + ": the state machine of " + heapName));
  }

  /** Returns whether a state machine applies this log to this heap. */
  public static boolean joins(Engine engine, String heapName, UUID logId) {
    return of(engine, heapName).filter(binding -> binding.logId.equals(logId)).isPresent();
  }

  /** Returns the names of the heaps that state machines apply this log to. */
  public static List<String> heapsOf(Engine engine, UUID logId) {
    return engine.properties(KEY_PREFIX).keySet().stream()
        .map(key -> key.substring(KEY_PREFIX.length()))
        .filter(heapName -> joins(engine, heapName, logId))
        .toList();
  }

  /** Reads a binding; {@code what} starts the message if it cannot be read. */
  public static LogBinding decode(byte[] value, String what) {
    return VersionedValues.read(
        value, what, in -> new LogBinding(VersionedValues.getId(in), VersionedValues.getFlag(in)));
  }

  /** Returns the stored form. */
  public byte[] encode() {
    ByteBuffer out = VersionedValues.start(VersionedValues.UUID_BYTES + 1);
    VersionedValues.putId(out, logId);
    VersionedValues.putFlag(out, startedEmpty);
    return VersionedValues.finish(out);
  }
}
