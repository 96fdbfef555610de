package dev.loam.wasm;

import java.util.Objects;
import run.endive.runtime.ConstantEvaluators;
import run.endive.runtime.Instance;
import run.endive.runtime.Memory;
import run.endive.runtime.WasmRuntimeException;
import run.endive.wasm.types.ActiveDataSegment;
import run.endive.wasm.types.DataSegment;
import run.endive.wasm.types.MemoryLimits;

/**
 * A linear memory, as the engine sees it. Subclasses hold the bytes, and throw {@link
 * IndexOutOfBoundsException} for an access outside them.
 */
abstract sealed class GuestMemory implements Memory permits LiveMemory, ScratchMemory {
  private final Vm vm;
  private final MemoryLimits limits;

  GuestMemory(Vm vm, MemoryLimits limits) {
    this.vm = vm;
    this.limits = limits;
  }

  abstract int sizeBytes();

  abstract void lengthen(int sizeBytes);

  @Override
  public final int pages() {
    return sizeBytes() / PAGE_SIZE;
  }

  @Override
  public final int grow(int pageCount) {
    int oldCount = pages();
    if (pageCount < 0 || pageCount > limits.maximumPages() - oldCount) {
      return -1;
    }
    if (pageCount > 0) {
      vm.requireRoomFor((long) pageCount * PAGE_SIZE);
      lengthen((oldCount + pageCount) * PAGE_SIZE);
    }
    return oldCount;
  }

  @Override
  public final int initialPages() {
    return limits.initialPages();
  }

  @Override
  public final int maximumPages() {
    return Math.min(limits.maximumPages(), RUNTIME_MAX_PAGES);
  }

  /**
   * The engine asks for this at each instantiation. A new memory is zeros, and an old one stays.
   */
  @Override
  public final void zero() {}

  @Override
  public final void initialize(Instance instance, DataSegment[] segments) {
    initialize(instance, segments, 0);
  }

  @Override
  public final void initialize(Instance instance, DataSegment[] segments, int memoryIndex) {
    for (DataSegment segment : segments) {
      if (vm.isNew && segment instanceof ActiveDataSegment data && data.index() == memoryIndex) {
        long[] offset =
            ConstantEvaluators.computeConstantValue(instance, data.offsetInstructions());
        write((int) offset[0], data.data());
      }
    }
  }

  @Override
  public final void initPassiveSegment(int segment, int address, int offset, int length) {
    byte[] data = vm.instance.dataSegmentData(segment);
    Objects.checkFromIndexSize(offset, length, data.length);
    write(address, data, offset, length);
  }

  @Override
  public final void drop(int segment) {
    vm.instance.dropDataSegment(segment);
  }

  @Override
  public final long readU16(int address) {
    return Short.toUnsignedLong(readShort(address));
  }

  @Override
  public final long readF32(int address) {
    return readInt(address);
  }

  @Override
  public final long readF64(int address) {
    return readLong(address);
  }

  @Override
  public final float readFloat(int address) {
    return Float.intBitsToFloat(readInt(address));
  }

  @Override
  public final double readDouble(int address) {
    return Double.longBitsToDouble(readLong(address));
  }

  @Override
  public final void writeF32(int address, float value) {
    writeI32(address, Float.floatToRawIntBits(value));
  }

  @Override
  public final void writeF64(int address, double value) {
    writeLong(address, Double.doubleToRawLongBits(value));
  }

  @Override
  public final boolean shared() {
    return false;
  }

  @Override
  @SuppressWarnings("removal")
  public final Object lock(int address) {
    return this;
  }

  @Override
  @SuppressWarnings("removal")
  public final int waitOn(int address, int expected, long timeout) {
    return waitOn(address, (long) expected, timeout);
  }

  @Override
  @SuppressWarnings("removal")
  public final int waitOn(int address, long expected, long timeout) {
    throw new WasmRuntimeException("wait on a memory that is not shared");
  }

  @Override
  @SuppressWarnings("removal")
  public final int notify(int address, int threadCount) {
    var _ = readInt(address);
    return 0;
  }
}
