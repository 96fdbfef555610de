package dev.loam.snapshot.machine;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.util.Objects.requireNonNull;

import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;

/** The event that a handler is applying. It is valid until the handler returns. */
public final class Event {
  private final long number;
  private final MemorySegment segment;
  private List<Runnable> effects = List.of();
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
    if (effects.isEmpty()) {
      effects = new ArrayList<>(1);
    }
    effects.add(requireNonNull(effect, "effect"));
  }

  List<Runnable> effects() {
    return effects;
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
