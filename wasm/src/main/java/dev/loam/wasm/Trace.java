package dev.loam.wasm;

import static java.nio.ByteOrder.LITTLE_ENDIAN;

import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * Writes down what Java does to a guest in one run, as a state machine's event. The guest itself is
 * deterministic, so {@link Replay} reaches the same state from this alone, with no host function.
 *
 * <p>An event is {@link #MAGIC} and then steps, each a code and its operands, little-endian. A list
 * of values or bytes starts with its count in four bytes.
 */
final class Trace {
  /** "LWA" and the version, 1. */
  static final int MAGIC = 0x01_41_57_4C;

  /** The module's bytes. It is the first step of the first event. */
  static final byte CREATE = 1;

  /** A function's index (4) and its arguments. The host calls that it makes follow. */
  static final byte CALL = 2;

  /** An import's index (4). That host function's steps follow, up to a RETURN or an UNWIND. */
  static final byte HOST = 3;

  /** The host function's results. */
  static final byte RETURN = 4;

  /** The host function threw, and an outer one caught that, or else the guest exited. */
  static final byte UNWIND = 5;

  /** An address (4) and bytes. */
  static final byte WRITE = 6;

  /** A count of pages (4). */
  static final byte GROW = 7;

  /** A global's index (4) and its value (8). */
  static final byte SET_GLOBAL = 8;

  /** 1 for standard error or else 0 (1), and bytes. */
  static final byte PRINT = 9;

  /** The monotonic clock's time (8). */
  static final byte CLOCK = 10;

  /** Writes nothing down. */
  static final Trace NONE = new Trace(false);

  private final boolean isOn;
  private ByteBuffer steps = ByteBuffer.allocate(256).order(LITTLE_ENDIAN).putInt(MAGIC);

  private Trace(boolean isOn) {
    this.isOn = isOn;
  }

  static Trace start() {
    return new Trace(true);
  }

  byte[] toEvent() {
    return Arrays.copyOf(steps.array(), steps.position());
  }

  void create(byte[] module) {
    if (begin(CREATE, module.length)) {
      steps.putInt(module.length).put(module);
    }
  }

  void call(int function, long[] arguments) {
    if (begin(CALL, arguments.length * Long.BYTES)) {
      steps.putInt(function);
      put(arguments);
    }
  }

  void enterHost(int index) {
    if (begin(HOST, 0)) {
      steps.putInt(index);
    }
  }

  void leaveHost(long[] results) {
    if (begin(RETURN, results.length * Long.BYTES)) {
      put(results);
    }
  }

  void unwindHost() {
    var _ = begin(UNWIND, 0);
  }

  void write(int address, byte[] bytes) {
    if (begin(WRITE, bytes.length)) {
      steps.putInt(address).putInt(bytes.length).put(bytes);
    }
  }

  void grow(int pageCount) {
    if (begin(GROW, 0)) {
      steps.putInt(pageCount);
    }
  }

  void setGlobal(int index, long value) {
    if (begin(SET_GLOBAL, 0)) {
      steps.putInt(index).putLong(value);
    }
  }

  void print(boolean isError, byte[] bytes) {
    if (begin(PRINT, bytes.length)) {
      steps.put((byte) (isError ? 1 : 0)).putInt(bytes.length).put(bytes);
    }
  }

  void clock(long nanos) {
    if (begin(CLOCK, 0)) {
      steps.putLong(nanos);
    }
  }

  private void put(long[] values) {
    steps.putInt(values.length);
    for (long value : values) {
      steps.putLong(value);
    }
  }

  /** Writes a code, having made room for a list of so many bytes and for any other operands. */
  private boolean begin(byte code, int listBytes) {
    if (!isOn) {
      return false;
    }
    long neededBytes = steps.position() + 16L + listBytes;
    if (neededBytes > steps.capacity()) {
      int capacity = (int) Math.min(2 * neededBytes, Integer.MAX_VALUE - 8);
      steps = ByteBuffer.allocate(capacity).order(LITTLE_ENDIAN).put(steps.flip());
    }
    steps.put(code);
    return true;
  }
}
