package dev.loam.wasm;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;

/**
 * A running instance, as an action or a host function sees it. It is valid on that thread, until
 * the action returns. Values are passed as {@link ValueType} says.
 *
 * <p>Addresses are those of the module's first memory, and one outside it is a trap. After a {@link
 * TrapException} everything is rolled back, even if the exception is caught.
 */
public sealed interface Guest permits Run {
  /**
   * Calls an exported function, and returns its results. If the guest exits with status 0, there
   * are none.
   *
   * @throws IllegalArgumentException if there is no such function, or it takes other arguments
   */
  long[] call(String function, long... arguments);

  /** Calls the function at an index of the first table, which is what a C function pointer is. */
  long[] callIndirect(int index, long... arguments);

  /** Returns the value of an exported global. */
  long global(String name);

  /** Changes an exported global that is mutable. */
  void setGlobal(String name, long value);

  /** Returns the memory's size, a multiple of 64 KiB. */
  int memoryBytes();

  /** Does {@code memory.grow}: returns the earlier count of 64 KiB pages, or -1 at the maximum. */
  int growMemory(int pageCount);

  /** Returns a copy of a range of memory. */
  byte[] read(int address, int length);

  /** Copies bytes into memory. */
  void write(int address, byte[] bytes);

  /** Reads a little-endian {@code int}. */
  default int readInt(int address) {
    return ByteBuffer.wrap(read(address, Integer.BYTES)).order(LITTLE_ENDIAN).getInt();
  }

  /** Writes a little-endian {@code int}. */
  default void writeInt(int address, int value) {
    write(address, ByteBuffer.allocate(Integer.BYTES).order(LITTLE_ENDIAN).putInt(value).array());
  }

  /** Reads {@code length} bytes as UTF-8. */
  default String readString(int address, int length) {
    return new String(read(address, length), UTF_8);
  }

  /** Adds to the guest's standard output, which is released once the work is durable. */
  void print(byte[] bytes);

  /** Like {@link #print}, for standard error. */
  void printError(byte[] bytes);

  /**
   * Asks for something to happen once the work is durable, in order with the guest's output. It
   * never happens after a rollback, and may not call the instance.
   */
  void emit(Runnable effect);
}
