package dev.loam.snapshot.events;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.allocator.collections.PlainValues;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.internal.EventForm;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads a {@link TypedLog}'s events as {@link PlainValues}, for tools that lack the application's
 * classes. One thread at a time uses it.
 */
public final class StoredEvents {
  private final EventLog log;
  private long firstTyped = Long.MAX_VALUE;
  private List<PlainValues> versions = List.of();
  private long knownNumber;

  private StoredEvents(EventLog log) {
    this.log = log;
  }

  /** Returns a reader for any log. */
  public static StoredEvents of(EventLog log) {
    return new StoredEvents(log);
  }

  /** Returns whether an event is a typed one, as opposed to plain bytes. */
  public boolean isTyped(long number) {
    if (number > knownNumber) {
      knownNumber = log.lastNumber(); // An event's shape is recorded before the event.
      EventForm.recordedIn(log)
          .ifPresent(
              recorded -> {
                firstTyped = recorded.firstNumber();
                versions = recorded.history().versions().stream().map(PlainValues::of).toList();
              });
    }
    return number >= firstTyped;
  }

  /** Decodes an event that was read from the log. One that is not typed gives its bytes. */
  public @Nullable Object read(long number, MemorySegment event) {
    int versionBytes = isTyped(number) ? EventForm.versionBytesOf(event) : 0;
    int version = EventForm.versionOf(event, versionBytes);
    return versionBytes > 0 && version < versions.size()
        ? versions.get(version).read(event.asSlice(versionBytes).toArray(JAVA_BYTE))
        : ByteBuffer.wrap(event.toArray(JAVA_BYTE));
  }
}
