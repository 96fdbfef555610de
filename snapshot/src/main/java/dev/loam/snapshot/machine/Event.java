package dev.loam.snapshot.machine;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.util.Objects.requireNonNull;

import java.lang.foreign.MemorySegment;
import org.jspecify.annotations.Nullable;

/** The event that a handler is applying. It is valid until the handler returns. */
public final class Event {
  private final long number;
  private final MemorySegment segment;
  private @Nullable Emitted emitted;
  private boolean isOver;

  Event(long number, MemorySegment segment) {
    this.number = number;
    this.segment = segment;
  }

  /** Returns the event's number in the log. */
  public long number() {
    return number;
  }

  /** Returns the event's bytes with no copy, read-only and aligned to 8. */
  public MemorySegment segment() {
    ensureCurrent();
    return segment;
  }

  /** Returns a copy of the event's bytes. */
  public byte[] bytes() {
    return segment().toArray(JAVA_BYTE);
  }

  /**
   * Asks for something to happen outside the heap once the event is durable. Effects run in order
   * on the machine's own thread, and at most once: not if the handler throws, and not when the
   * event is replayed. An effect should carry values, since the heap will have moved on.
   */
  public void emit(Runnable effect) {
    ensureCurrent();
    requireNonNull(effect, "effect");
    if (emitted == null) {
      emitted = new Emitted(number);
    }
    emitted.effects.add(effect);
  }

  @Nullable Emitted emitted() {
    return emitted;
  }

  void end() {
    isOver = true;
  }

  private void ensureCurrent() {
    if (isOver) {
      throw new IllegalStateException(
          "The handler of event %d has returned. Copy what you keep.".formatted(number));
    }
  }
}
