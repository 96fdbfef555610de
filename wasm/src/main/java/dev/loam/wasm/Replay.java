package dev.loam.wasm;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import dev.loam.arena.support.Formats;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Does to a guest what a {@link Trace} says was done, and stands in for its host functions. */
final class Replay {
  private static final int NAME_MASK = 0xFF_FF_FF;

  private final String where;
  private final ByteBuffer steps;

  Replay(String where, byte[] event) {
    this.where = where;
    this.steps = ByteBuffer.wrap(event).order(LITTLE_ENDIAN);
    int magic = event.length < Integer.BYTES ? 0 : steps.getInt();
    if ((magic & NAME_MASK) != (Trace.MAGIC & NAME_MASK)) {
      throw new IllegalArgumentException(where + " has an event that is not a call of it.");
    }
    if (magic != Trace.MAGIC) {
      throw Formats.tooNew(where + " has an event that", magic >>> 24, Trace.MAGIC >>> 24);
    }
  }

  /** Reads the module, if this event creates the instance. */
  byte @Nullable [] takeModule() {
    if (!steps.hasRemaining() || steps.get(steps.position()) != Trace.CREATE) {
      return null;
    }
    steps.get();
    return bytes();
  }

  List<HostFunction> hosts(Program program) {
    return IntStream.range(0, program.imports.size())
        .<HostFunction>mapToObj(index -> (guest, _) -> answer((Run) guest, index))
        .toList();
  }

  Run playAll(Run run) {
    while (steps.hasRemaining()) {
      play(run, steps.get());
    }
    return run;
  }

  private long[] answer(Run run, int index) {
    if (!steps.hasRemaining() || steps.get() != Trace.HOST || steps.getInt() != index) {
      throw diverged();
    }
    while (true) {
      byte code = steps.get();
      if (code == Trace.RETURN) {
        return values();
      }
      if (code == Trace.UNWIND) {
        throw new Run.Exit();
      }
      play(run, code);
    }
  }

  private void play(Run run, byte code) {
    switch (code) {
      case Trace.CALL -> call(run);
      case Trace.WRITE -> run.write(steps.getInt(), bytes());
      case Trace.GROW -> run.growMemory(steps.getInt());
      case Trace.SET_GLOBAL -> run.setGlobal(steps.getInt(), steps.getLong());
      case Trace.PRINT -> run.print(steps.get() != 0, bytes());
      case Trace.CLOCK -> run.monotonic(steps.getLong());
      default -> throw diverged();
    }
  }

  private void call(Run run) {
    try {
      var _ = run.invoke(steps.getInt(), values());
    } catch (Run.Exit _) {
      // If the host function that made this call did not catch it, its next step is an UNWIND too.
    }
  }

  private byte[] bytes() {
    var bytes = new byte[count(Byte.BYTES)];
    steps.get(bytes);
    return bytes;
  }

  private long[] values() {
    var values = new long[count(Long.BYTES)];
    for (int i = 0; i < values.length; i++) {
      values[i] = steps.getLong();
    }
    return values;
  }

  private int count(int itemBytes) {
    int count = steps.getInt();
    if (count < 0 || count > steps.remaining() / itemBytes) {
      throw diverged();
    }
    return count;
  }

  private IllegalStateException diverged() {
    return new IllegalStateException(
        where + " does not do what its log recorded. The log may be another instance's.");
  }
}
