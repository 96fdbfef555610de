package dev.loam.wasm;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;

/** What one run has printed and emitted, held back in order until the run is durable. */
final class Output {
  static final int MAX_BYTES = 64 << 20;

  private record Text(OutputStream target, ByteArrayOutputStream bytes) implements Runnable {
    @Override
    public void run() {
      try {
        bytes.writeTo(target);
        target.flush();
      } catch (IOException e) {
        throw new UncheckedIOException("The call is durable, but its output was not written.", e);
      }
    }
  }

  private final List<Runnable> effects = new ArrayList<>();
  private long sizeBytes;

  boolean isEmpty() {
    return effects.isEmpty();
  }

  /** Returns false, and adds nothing, if that would pass {@link #MAX_BYTES}. */
  boolean print(OutputStream target, byte[] bytes) {
    sizeBytes += bytes.length;
    if (sizeBytes > MAX_BYTES) {
      return false;
    }
    if (isEmpty() || !(effects.getLast() instanceof Text text && text.target.equals(target))) {
      effects.add(new Text(target, new ByteArrayOutputStream()));
    }
    ((Text) effects.getLast()).bytes.writeBytes(bytes);
    return true;
  }

  void emit(Runnable effect) {
    effects.add(effect);
  }

  /** Runs every effect, and then throws the first failure, if there was one. */
  void release() {
    RuntimeException first = null;
    for (Runnable effect : effects) {
      try {
        effect.run();
      } catch (RuntimeException e) {
        first = first == null ? e : first;
      }
    }
    if (first != null) {
      throw first;
    }
  }
}
