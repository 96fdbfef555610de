package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;
import static java.lang.foreign.MemoryLayout.PathElement.groupElement;
import static java.lang.foreign.MemoryLayout.structLayout;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.Steps;
import dev.loam.arena.StoreFormatException;
import java.lang.foreign.StructLayout;
import java.security.SecureRandom;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A view of the allocation that a collection's root points at. It never moves. The texts of the two
 * shapes follow its fields. A header at {@link Heap#NULL} reads as an empty collection.
 */
public final class Header {
  private static final int FIRST_VERSION = 1;

  /** Differs only in that keys, which are all of 8 bytes, are hashed with {@link WordHash}. */
  private static final int WORD_HASH_VERSION = 2;

  /**
   * Versions 3 and 4 are 1 and 2 for a map that writes few lines: its tree may have nodes that are
   * not packed, and its buckets keep no count. A map moves up at its first insertion or removal.
   */
  private static final int FEW_LINES_STEP = 2;

  private static final int LAST_VERSION = WORD_HASH_VERSION + FEW_LINES_STEP;

  private static final StructLayout LAYOUT =
      structLayout(
          JAVA_INT.withName("version"),
          JAVA_INT.withName("kind"),
          JAVA_LONG.withName("id"), // Random, and zeroed on deletion, so stale handles notice.
          JAVA_LONG.withName("changes"), // Counts insertions and removals, for iterators.
          JAVA_LONG.withName("size"), // Entries, elements or bytes.
          JAVA_LONG.withName("data"), // The top of all that the collection owns, or NULL.
          JAVA_LONG.withName("slots"), // How many references a directory at "data" has room for.
          JAVA_LONG.withName("first"), // A hash map's oldest entry.
          JAVA_LONG.withName("last"), // A hash map's newest entry.
          JAVA_LONG.withName("seed0"), // The key of a hash map's hash function.
          JAVA_LONG.withName("seed1"),
          JAVA_INT.withName("keyBytes"),
          JAVA_INT.withName("valueBytes"),
          JAVA_INT.withName("keyShapeBytes"),
          JAVA_INT.withName("valueShapeBytes"));
  private static final long VERSION = offset("version");
  private static final long KIND = offset("kind");
  private static final long ID = offset("id");
  private static final long CHANGES = offset("changes");
  private static final long SIZE = offset("size");
  private static final long DATA = offset("data");
  private static final long SLOTS = offset("slots");
  private static final long FIRST = offset("first");
  private static final long LAST = offset("last");
  private static final long SEED0 = offset("seed0");
  private static final long SEED1 = offset("seed1");
  private static final long KEY_BYTES = offset("keyBytes");
  private static final long VALUE_BYTES = offset("valueBytes");
  private static final long KEY_SHAPE_BYTES = offset("keyShapeBytes");
  private static final long VALUE_SHAPE_BYTES = offset("valueShapeBytes");

  /** Keeps readers from paying for a source of randomness. */
  private static final class Seeds {
    static final SecureRandom RANDOM = new SecureRandom();
  }

  final long seed0;
  final long seed1;
  final boolean usesWordHash;
  private final Heap heap;
  private final Steps steps;
  private final long ref;
  private final long id;
  private final long generation;

  /** Takes the heap's generation as it was before {@code ref} was looked up. */
  Header(Heap heap, long ref, long generation) {
    this.heap = heap;
    this.ref = ref;
    this.generation = generation;
    this.steps = Steps.of(heap);
    this.id = ref == NULL ? 0 : heap.getLong(ref + ID);
    this.seed0 = ref == NULL ? 0 : heap.getLong(ref + SEED0);
    this.seed1 = ref == NULL ? 0 : heap.getLong(ref + SEED1);
    int version = ref == NULL ? FIRST_VERSION : heap.getInt(ref + VERSION);
    this.usesWordHash =
        version == WORD_HASH_VERSION || version == WORD_HASH_VERSION + FEW_LINES_STEP;
  }

  /** Allocates the header of an empty collection. */
  static long create(Heap heap, Schema schema) {
    byte[] keyShape = schema.keys().shape().getBytes(UTF_8);
    byte[] valueShape = schema.values().shape().getBytes(UTF_8);
    long ref = heap.allocate(LAYOUT.byteSize() + keyShape.length + valueShape.length, Types.HEADER);
    boolean hashesWords = schema.kind() == Kind.HASH_MAP && schema.keys().sizeBytes() == Long.BYTES;
    heap.putInt(ref + VERSION, hashesWords ? WORD_HASH_VERSION : FIRST_VERSION);
    heap.putInt(ref + KIND, schema.kind().code);
    heap.putLong(ref + ID, Seeds.RANDOM.nextLong() | 1);
    if (schema.kind() == Kind.HASH_MAP) {
      heap.putLong(ref + SEED0, Seeds.RANDOM.nextLong());
      heap.putLong(ref + SEED1, Seeds.RANDOM.nextLong());
    }
    heap.putInt(ref + KEY_BYTES, schema.keys().sizeBytes());
    heap.putInt(ref + VALUE_BYTES, schema.values().sizeBytes());
    heap.putInt(ref + KEY_SHAPE_BYTES, keyShape.length);
    heap.putInt(ref + VALUE_SHAPE_BYTES, valueShape.length);
    heap.putBytes(ref + LAYOUT.byteSize(), keyShape);
    heap.putBytes(ref + LAYOUT.byteSize() + keyShape.length, valueShape);
    return ref;
  }

  /** Reads the schema of the header at {@code ref}, refusing a format that is not known. */
  static Schema schema(Heap heap, long ref, String name) {
    requireKnownVersion(heap, ref, name);
    Kind kind = Kind.of(heap.getInt(ref + KIND));
    int keyShapeBytes = heap.getInt(ref + KEY_SHAPE_BYTES);
    int valueShapeBytes = heap.getInt(ref + VALUE_SHAPE_BYTES);
    if (kind == null
        || (keyShapeBytes | valueShapeBytes) < 0
        || LAYOUT.byteSize() + keyShapeBytes + valueShapeBytes != heap.sizeOf(ref)) {
      throw Anchor.damaged(heap, name, "its header makes no sense");
    }
    long text = ref + LAYOUT.byteSize();
    String keyShape = new String(heap.getBytes(text, keyShapeBytes), UTF_8);
    String valueShape = new String(heap.getBytes(text + keyShapeBytes, valueShapeBytes), UTF_8);
    return new Schema(
        kind,
        new Schema.Column(keyShape, heap.getInt(ref + KEY_BYTES)),
        new Schema.Column(valueShape, heap.getInt(ref + VALUE_BYTES)));
  }

  static void trace(Heap heap, long ref, LongConsumer visitor) {
    requireKnownVersion(heap, ref, null);
    visitor.accept(heap.getLong(ref + DATA));
  }

  private static void requireKnownVersion(Heap heap, long ref, @Nullable String name) {
    int version = heap.getInt(ref + VERSION);
    if (version < FIRST_VERSION || version > LAST_VERSION) {
      String subject = name == null ? "at " + ref : "\"" + name + "\"";
      throw new StoreFormatException(
          "%s: The collection %s has format %d, and this Loam reads up to format %d. Use a newer Loam."
              .formatted(heap.store().path(), subject, version, LAST_VERSION));
    }
  }

  /** Returns whether the collection is still the one that this view was made for. */
  boolean isCurrent() {
    try {
      return generation == heap.generation() && id != 0 && steps.getLong(ref + ID) == id;
    } catch (IndexOutOfBoundsException heapShrank) {
      return false;
    }
  }

  /** Returns false once the collector has taken the collection, which leaves the id in place. */
  boolean isAllocated() {
    return heap.isAllocated(ref);
  }

  boolean exists() {
    return ref != NULL;
  }

  boolean isSameAs(Header other) {
    return id == other.id && generation == other.generation;
  }

  /** Returns the number of insertions and removals so far. */
  public long changes() {
    return get(CHANGES);
  }

  long size() {
    return get(SIZE);
  }

  /** Precedes a change to a map's index, so that a Loam which would misread it refuses it. */
  void upgrade() {
    int version = heap.getInt(ref + VERSION);
    if (version <= WORD_HASH_VERSION) {
      heap.putInt(ref + VERSION, version + FEW_LINES_STEP);
    }
  }

  /** Records an insertion or a removal. */
  void resize(long size) {
    heap.putLong(ref + SIZE, size);
    heap.putLong(ref + CHANGES, changes() + 1);
  }

  long data() {
    return get(DATA);
  }

  void setData(long data) {
    heap.putLong(ref + DATA, data);
  }

  long slots() {
    return get(SLOTS);
  }

  void setSlots(long count) {
    heap.putLong(ref + SLOTS, count);
  }

  long first() {
    return get(FIRST);
  }

  void setFirst(long entry) {
    heap.putLong(ref + FIRST, entry);
  }

  long last() {
    return get(LAST);
  }

  void setLast(long entry) {
    heap.putLong(ref + LAST, entry);
  }

  /** Empties the collection and frees all but the header. */
  public void clear() {
    long data = data();
    setData(NULL);
    setSlots(0);
    setFirst(NULL);
    setLast(NULL);
    resize(0);
    Types.freeOwned(heap, data);
  }

  /** Makes every handle look its name up again. */
  void renewId() {
    heap.putLong(ref + ID, id + 2); // An id is odd, and so never zero.
  }

  /** Frees the whole collection. */
  void free() {
    long data = data();
    heap.putLong(ref + ID, 0);
    heap.free(ref);
    Types.freeOwned(heap, data);
  }

  private long get(long offset) {
    return ref == NULL ? 0 : steps.getLong(ref + offset);
  }

  private static long offset(String field) {
    return LAYOUT.byteOffset(groupElement(field));
  }
}
