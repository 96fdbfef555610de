package dev.loam.snapshot.machine;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The effects of one event, and a link in the queue of {@link EffectRunner}. It is made while the
 * handler runs, so that queueing it needs no memory once the event has joined the log.
 */
final class Emitted {
  final long number;
  final List<Runnable> effects = new ArrayList<>(1);

  /** How many of the effects have been started. */
  int startedCount;

  @Nullable Emitted next;

  Emitted(long number) {
    this.number = number;
  }
}
