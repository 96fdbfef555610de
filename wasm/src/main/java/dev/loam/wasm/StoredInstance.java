package dev.loam.wasm;

import static java.lang.foreign.MemoryLayout.PathElement.groupElement;
import static java.lang.foreign.MemoryLayout.sequenceLayout;
import static java.lang.foreign.MemoryLayout.structLayout;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.UTF_8;
import static run.endive.runtime.Memory.PAGE_SIZE;

import dev.loam.allocator.Heap;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.support.Formats;
import java.lang.foreign.StructLayout;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.stream.IntStream;

/**
 * An instance as it lies in its heap. The root is an array of references to its <em>parts</em>: the
 * record below, the module, each memory and each table. A memory or a table is exactly as long as
 * its allocation. A table's entry is four bytes: a function's index plus one, or zero for null.
 */
final class StoredInstance {
  static final String ROOT = "dev.loam.wasm";

  /** Eight bytes for each global follow, then a byte for each data and element segment. */
  private static final StructLayout RECORD =
      structLayout(
          JAVA_LONG.withName("version"),
          sequenceLayout(Sha256.BYTES, JAVA_BYTE).withName("digest"), // Of the module.
          JAVA_LONG.withName("revision"), // Counts changes to anything but the bytes of memory.
          JAVA_LONG.withName("monotonicNanos"), // The last time that WASI's monotonic clock gave.
          JAVA_LONG.withName("machine")); // A hash of the name of the heap that a log drives, or 0.

  private static final long VERSION = offsetOf("version");
  private static final long DIGEST = offsetOf("digest");
  private static final long REVISION = offsetOf("revision");
  private static final long MONOTONIC_NANOS = offsetOf("monotonicNanos");
  private static final long MACHINE = offsetOf("machine");

  private static final long VERSION_VALUE = 1;
  private static final int RECORD_PART = 0;
  private static final int MODULE_PART = 1;
  private static final int FIRST_MEMORY_PART = 2;

  /** Left free below the first memory, so that what is allocated later does not hem it in. */
  private static final int GAP_BYTES = 1 << 20;

  final Heap heap;
  final Program program;
  private final long parts;
  private final long record;

  private StoredInstance(Heap heap) {
    this.heap = heap;
    this.parts = heap.root(ROOT);
    this.record = part(RECORD_PART);
    require(heap.sizeOf(record) >= RECORD.byteSize());
    long version = heap.getLong(record + VERSION);
    if (version > VERSION_VALUE) {
      throw Formats.tooNew(where(heap), version, VERSION_VALUE);
    }
    this.program = loadProgram();
    require(heap.sizeOf(record) == recordBytes(program));
    for (int i = 0; i < program.memories.size(); i++) {
      long sizeBytes = heap.sizeOf(memory(i));
      require(sizeBytes % PAGE_SIZE == 0 && sizeBytes <= WasmOptions.MAX_MEMORY_BYTES);
    }
    for (int i = 0; i < program.tables.size(); i++) {
      require(heap.sizeOf(table(i)) <= Integer.BYTES * program.tables.get(i).limits().max());
    }
  }

  static boolean isIn(Heap heap) {
    return heap.root(ROOT) != Heap.NULL;
  }

  static StoredInstance of(Heap heap) {
    if (!isIn(heap)) {
      throw new IllegalArgumentException(where(heap) + " does not exist. Create it first.");
    }
    return new StoredInstance(heap);
  }

  /** Lays out an instance whose memories and tables are zeros, in a heap that holds nothing. */
  static void create(Heap heap, Program program) {
    requireVacant(heap);
    int firstTable = FIRST_MEMORY_PART + program.memories.size();
    var refs = new long[firstTable + program.tables.size()];
    long parts = heap.allocate((long) refs.length * Long.BYTES, Heap.REFERENCES);
    heap.setRoot(ROOT, parts);
    refs[RECORD_PART] = heap.allocate(recordBytes(program), Heap.LEAF);
    heap.putLong(refs[RECORD_PART] + VERSION, VERSION_VALUE);
    heap.putBytes(refs[RECORD_PART] + DIGEST, HexFormat.of().parseHex(program.digest));
    refs[MODULE_PART] = heap.allocate(program.bytes.length, Heap.LEAF);
    heap.putBytes(refs[MODULE_PART], program.bytes);
    for (int i = 0; i < program.tables.size(); i++) {
      long sizeBytes = program.tables.get(i).limits().min() * Integer.BYTES;
      refs[firstTable + i] = heap.allocate(sizeBytes, Heap.LEAF);
    }
    long gap = heap.allocate(GAP_BYTES, Heap.LEAF);
    for (int i = program.memories.size() - 1; i >= 0; i--) {
      long sizeBytes = (long) program.memories.get(i).initialPages() * PAGE_SIZE;
      refs[FIRST_MEMORY_PART + i] = heap.allocate(sizeBytes, Heap.LEAF);
    }
    heap.free(gap);
    for (int i = 0; i < refs.length; i++) {
      heap.putLong(parts + (long) i * Long.BYTES, refs[i]);
    }
  }

  static boolean isVacant(Heap heap) {
    return !isIn(heap) && heap.statistics().allocationCount() == 0;
  }

  static void requireVacant(Heap heap) {
    if (!isVacant(heap)) {
      throw new IllegalArgumentException(
          "%s cannot be created, as %s has that name. Choose another."
              .formatted(where(heap), isIn(heap) ? "an instance" : "a heap with other data"));
    }
  }

  /** Names the instance and its file, for messages. */
  static String where(Heap heap) {
    return "%s: instance \"%s\"".formatted(heap.store().path(), heap.name());
  }

  void requireProgram(Program wanted) {
    if (!program.digest.equals(wanted.digest)) {
      throw new IllegalArgumentException(
          ("%s was made from %s, and its state means nothing to the different %s. Open it without"
                  + " a module, or create another instance.")
              .formatted(where(heap), program, wanted));
    }
  }

  long revision() {
    return heap.getLong(record + REVISION);
  }

  void advanceRevision() {
    heap.putLong(record + REVISION, revision() + 1);
  }

  long monotonicNanos() {
    return heap.getLong(record + MONOTONIC_NANOS);
  }

  void setMonotonicNanos(long nanos) {
    heap.putLong(record + MONOTONIC_NANOS, nanos);
  }

  /** Returns whether a log drives this very heap. A fork has another name, and so is free. */
  boolean isDriven() {
    long machine = heap.getLong(record + MACHINE);
    return machine != 0 && machine == hashOf(heap.name());
  }

  void setDriven(long nameHash) {
    if (heap.getLong(record + MACHINE) != nameHash) {
      heap.putLong(record + MACHINE, nameHash);
    }
  }

  static long hashOf(String heapName) {
    return ByteBuffer.wrap(Sha256.of(heapName.getBytes(UTF_8))).getLong() | 1;
  }

  /** Returns the address of a global's value. */
  long global(int index) {
    return record + RECORD.byteSize() + (long) index * Long.BYTES;
  }

  /**
   * Returns the address of the byte that is 1 once a segment is dropped. Data segments are first.
   */
  long dropped(int segment) {
    return global(program.globalCount()) + segment;
  }

  long memory(int index) {
    return part(FIRST_MEMORY_PART + index);
  }

  long memoryBytes() {
    return IntStream.range(0, program.memories.size()).mapToLong(i -> heap.sizeOf(memory(i))).sum();
  }

  long table(int index) {
    return part(FIRST_MEMORY_PART + program.memories.size() + index);
  }

  /** Lengthens a memory with zeros, and returns where it is now. */
  long resizeMemory(int index, long sizeBytes) {
    return resize(FIRST_MEMORY_PART + index, sizeBytes);
  }

  /** Lengthens a table with nulls, and returns where it is now. */
  long resizeTable(int index, int size) {
    return resize(FIRST_MEMORY_PART + program.memories.size() + index, (long) size * Integer.BYTES);
  }

  private long resize(int part, long sizeBytes) {
    long ref = heap.reallocate(part(part), sizeBytes);
    heap.putLong(parts + (long) part * Long.BYTES, ref);
    advanceRevision();
    return ref;
  }

  private long part(int index) {
    require(heap.sizeOf(parts) >= (index + 1L) * Long.BYTES);
    long ref = heap.getLong(parts + (long) index * Long.BYTES);
    require(heap.isAllocated(ref));
    return ref;
  }

  private Program loadProgram() {
    String digest = HexFormat.of().formatHex(heap.getBytes(record + DIGEST, Sha256.BYTES));
    Program known = Program.known(digest);
    if (known != null) {
      return known;
    }
    long module = part(MODULE_PART);
    require(heap.sizeOf(module) <= WasmModule.MAX_BYTES);
    byte[] bytes = heap.getBytes(module, (int) heap.sizeOf(module));
    require(HexFormat.of().formatHex(Sha256.of(bytes)).equals(digest));
    return Program.of(where(heap), bytes);
  }

  private void require(boolean isSound) {
    if (!isSound) {
      throw new StoreCorruptException(
          where(heap) + " is damaged, or its heap was changed by hand. Restore a snapshot of it.");
    }
  }

  private static long recordBytes(Program program) {
    return RECORD.byteSize()
        + (long) program.globalCount() * Long.BYTES
        + program.dataCount()
        + program.elementCount();
  }

  private static long offsetOf(String field) {
    return RECORD.byteOffset(groupElement(field));
  }
}
