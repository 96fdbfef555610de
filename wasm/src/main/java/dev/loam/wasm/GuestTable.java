package dev.loam.wasm;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static run.endive.wasm.types.Value.REF_NULL_VALUE;

import java.nio.ByteBuffer;
import java.util.Arrays;
import run.endive.runtime.Instance;
import run.endive.runtime.TableInstance;
import run.endive.runtime.WasmRuntimeException;
import run.endive.wasm.types.Table;
import run.endive.wasm.types.TableLimits;

/** A table of functions. Calls read a copy, and each change goes to the heap too. */
final class GuestTable extends TableInstance {
  private final Vm vm;
  private final StoredInstance stored;
  private final int index;
  private long ref;
  private int[] functions;
  private int size;

  GuestTable(Vm vm, StoredInstance stored, int index) {
    super(
        new Table(stored.program.tables.get(index).elementType(), new TableLimits(0)),
        REF_NULL_VALUE);
    this.vm = vm;
    this.stored = stored;
    this.index = index;
    this.ref = stored.table(index);
    this.size = (int) (stored.heap.sizeOf(ref) / Integer.BYTES);
    this.functions = new int[size];
    var entries =
        ByteBuffer.wrap(stored.heap.getBytes(ref, size * Integer.BYTES)).order(LITTLE_ENDIAN);
    Arrays.setAll(functions, _ -> entries.getInt() - 1);
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public TableLimits limits() {
    return stored.program.tables.get(index).limits();
  }

  @Override
  public int ref(int slot) {
    return functions[checked(slot)];
  }

  @Override
  public Instance instance(int slot) {
    return vm.instance;
  }

  @Override
  public void setRef(int slot, int function, Instance owner) {
    if (!vm.isResuming() && functions[checked(slot)] != function) {
      functions[slot] = function;
      if (!vm.isScratch) {
        stored.heap.putInt(ref + (long) slot * Integer.BYTES, function + 1);
        stored.advanceRevision();
      }
    }
  }

  @Override
  public int grow(int count, int function, Instance owner) {
    int oldSize = size;
    if (count < 0 || count > limits().max() - oldSize) {
      return -1;
    }
    if (count > 0 && !vm.isScratch) {
      ref = stored.resizeTable(index, oldSize + count);
    }
    if (oldSize + count > functions.length) {
      functions = Arrays.copyOf(functions, Math.max(oldSize + count, oldSize + oldSize / 2));
    }
    size += count;
    Arrays.fill(functions, oldSize, size, REF_NULL_VALUE);
    fill(oldSize, function);
    return oldSize;
  }

  /** Sets every entry from {@code from} on. */
  void fill(int from, int function) {
    for (int slot = from; slot < size; slot++) {
      setRef(slot, function, vm.instance);
    }
  }

  private int checked(int slot) {
    if (slot < 0 || slot >= size) {
      throw new WasmRuntimeException("out of bounds table access");
    }
    return slot;
  }
}
