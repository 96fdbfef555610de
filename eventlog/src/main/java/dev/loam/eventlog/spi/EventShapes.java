package dev.loam.eventlog.spi;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A typed log's description of its events. The log itself treats it as immutable bytes. */
public final class EventShapes {
  private final byte[] bytes;

  /** Copies the bytes, which are empty for a log with no typed events. */
  public EventShapes(byte[] bytes) {
    this.bytes = bytes.clone();
  }

  /** Returns a copy of the bytes. */
  public byte[] bytes() {
    return bytes.clone();
  }

  /** Returns whether the log has no typed events. */
  public boolean isEmpty() {
    return bytes.length == 0;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof EventShapes shapes && Arrays.equals(bytes, shapes.bytes);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(bytes);
  }
}
