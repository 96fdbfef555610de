package dev.loam.nouns;

import static java.lang.foreign.MemoryLayout.PathElement.groupElement;
import static java.lang.foreign.MemoryLayout.paddingLayout;
import static java.lang.foreign.MemoryLayout.structLayout;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.loam.allocator.Heap;
import dev.loam.allocator.Tracer;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.support.Formats;
import java.lang.foreign.StructLayout;

/**
 * How nouns lie in a heap.
 *
 * <p>A <em>word</em> stands for a noun. With its top bit set, the rest is a small atom; otherwise
 * it is the reference of a cell or a large atom. No cell or atom changes once it is written, and
 * each is written after its parts. A <em>box</em> holds one word, and is what roots and
 * applications refer to.
 *
 * <p>Every read checks the id, which distinguishes a noun from whatever has reused its memory, and
 * the mug, which stops damaged bytes from passing for a noun or forming a cycle.
 */
final class NounMemory {
  private static final int BOX_TYPE = Nouns.FIRST_TYPE;
  private static final int CELL_TYPE = Nouns.FIRST_TYPE + 1;
  private static final int ATOM_TYPE = Nouns.FIRST_TYPE + 2;

  private static final int BOX_MAGIC = 0x6e756f6e; // "noun"
  private static final int FORMAT = 1;
  private static final long SMALL_TAG = Long.MIN_VALUE;

  private static final StructLayout BOX =
      structLayout(
          JAVA_INT.withName("magic"),
          JAVA_INT.withName("format"), // Of the box, and of all that it leads to.
          JAVA_LONG.withName("word"));

  /** What starts a cell and a large atom. An atom's bytes follow, to the allocation's end. */
  private static final StructLayout HEADER =
      structLayout(JAVA_LONG.withName("id"), JAVA_INT.withName("mug"), paddingLayout(4));

  private static final StructLayout CELL =
      structLayout(HEADER, JAVA_LONG.withName("head"), JAVA_LONG.withName("tail"));

  private static final long MAGIC_OFFSET = BOX.byteOffset(groupElement("magic"));
  private static final long FORMAT_OFFSET = BOX.byteOffset(groupElement("format"));
  private static final long WORD_OFFSET = BOX.byteOffset(groupElement("word"));
  private static final long ID_OFFSET = HEADER.byteOffset(groupElement("id"));
  private static final long MUG_OFFSET = HEADER.byteOffset(groupElement("mug"));
  private static final long HEAD_OFFSET = CELL.byteOffset(groupElement("head"));
  private static final long TAIL_OFFSET = CELL.byteOffset(groupElement("tail"));
  private static final long BYTES_OFFSET = HEADER.byteSize();

  private final Heap heap;

  NounMemory(Heap heap) {
    this.heap = heap;
  }

  void setTracers() {
    heap.collector().setTracer(BOX_TYPE, wordAt(WORD_OFFSET));
    heap.collector().setTracer(CELL_TYPE, wordAt(HEAD_OFFSET).and(wordAt(TAIL_OFFSET)));
    heap.collector().setTracer(ATOM_TYPE, Tracer.NONE);
  }

  private static Tracer wordAt(long offset) {
    return (heap, ref, visitor) -> visitor.accept(Math.max(heap.getLong(ref + offset), Heap.NULL));
  }

  static long wordOf(Atom.Small atom) {
    return atom.toLong() | SMALL_TAG;
  }

  long writeBox(long word) {
    long ref = heap.allocate(BOX.byteSize(), BOX_TYPE);
    heap.putInt(ref + MAGIC_OFFSET, BOX_MAGIC);
    heap.putInt(ref + FORMAT_OFFSET, FORMAT);
    heap.putLong(ref + WORD_OFFSET, word);
    return ref;
  }

  long writeCell(Cell cell, long headWord, long tailWord) {
    long ref = heap.allocate(CELL.byteSize(), CELL_TYPE);
    heap.putLong(ref + HEAD_OFFSET, headWord);
    heap.putLong(ref + TAIL_OFFSET, tailWord);
    return writeHeader(ref, cell);
  }

  long writeAtom(Atom atom) {
    byte[] bytes = atom.bytes();
    long ref = heap.allocate(BYTES_OFFSET + bytes.length, ATOM_TYPE);
    heap.putBytes(ref + BYTES_OFFSET, bytes);
    return writeHeader(ref, atom);
  }

  private long writeHeader(long ref, Noun noun) {
    heap.putInt(ref + MUG_OFFSET, noun.mug());
    heap.putLong(ref + ID_OFFSET, noun.id());
    noun.copiedTo(ref);
    return ref;
  }

  /** Returns whether this heap holds the noun, and so all its parts, at a reference. */
  boolean holds(Noun noun, long ref) {
    return has(ref, noun instanceof Cell ? CELL_TYPE : ATOM_TYPE)
        && heap.getLong(ref + ID_OFFSET) == noun.id();
  }

  boolean isBox(long ref) {
    return has(ref, BOX_TYPE) && heap.getInt(ref + MAGIC_OFFSET) == BOX_MAGIC;
  }

  private boolean has(long ref, int type) {
    return ref != Heap.NULL && heap.isAllocated(ref) && heap.typeOf(ref) == type;
  }

  Noun readBox(long ref) {
    int format = heap.getInt(ref + FORMAT_OFFSET);
    if (format != FORMAT) {
      throw Formats.tooNew(where() + " holds a noun that", format, FORMAT);
    }
    return read(heap.getLong(ref + WORD_OFFSET));
  }

  Noun partOf(Cell.Stored cell, boolean isHead) {
    long ref = locate(cell);
    Noun head = read(heap.getLong(ref + HEAD_OFFSET));
    Noun tail = read(heap.getLong(ref + TAIL_OFFSET));
    if (Mug.ofCell(head.mug(), tail.mug()) != cell.mug()) {
      throw damaged(ref);
    }
    return isHead ? head : tail;
  }

  byte[] bytesOf(Atom.Stored atom) {
    long ref = locate(atom);
    byte[] bytes = heap.getBytes(ref + BYTES_OFFSET, (int) Math.ceilDiv(atom.bitLength(), 8));
    if (Mug.ofAtom(bytes) != atom.mug()) {
      throw damaged(ref);
    }
    return bytes;
  }

  private long locate(Noun handle) {
    if (!holds(handle, handle.likelyRef())) {
      throw new IllegalStateException(
          where()
              + " no longer holds this noun: it was collected, or undone by a rollback or a"
              + " restore. Keep a noun under a root, pin it, or detach() it.");
    }
    return handle.likelyRef();
  }

  private Noun read(long word) {
    if (word < 0) {
      return Atom.of(word & ~SMALL_TAG);
    }
    int type = heap.isAllocated(word) ? heap.typeOf(word) : Heap.UNTYPED;
    if (type != CELL_TYPE && type != ATOM_TYPE) {
      throw damaged(word);
    }
    long id = heap.getLong(word + ID_OFFSET);
    int mug = heap.getInt(word + MUG_OFFSET);
    if (type == CELL_TYPE) {
      return new Cell.Stored(this, word, id, mug);
    }
    long sizeBytes = heap.sizeOf(word) - BYTES_OFFSET;
    if (sizeBytes < Long.BYTES || sizeBytes > Atom.MAX_BYTES) {
      throw damaged(word);
    }
    byte highest = heap.getByte(word + BYTES_OFFSET + sizeBytes - 1);
    return new Atom.Stored(this, word, id, mug, Atom.bitLength(sizeBytes, highest));
  }

  private StoreCorruptException damaged(long ref) {
    return new StoreCorruptException(
        "%s has a damaged noun at reference %d. Check the store; if it is sound, the program freed"
                .formatted(where(), ref)
            + " or overwrote the noun.");
  }

  /** Starts a sentence about the heap. */
  String where() {
    return "%s: heap \"%s\"".formatted(heap.store().path(), heap.name());
  }
}
