package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;
import static java.lang.foreign.MemoryLayout.PathElement.groupElement;
import static java.lang.foreign.MemoryLayout.structLayout;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.Steps;
import dev.loam.allocator.shapes.Malformed;
import dev.loam.allocator.shapes.ShapeHistory;
import dev.loam.arena.spi.Headroom;
import dev.loam.arena.support.Formats;
import java.lang.foreign.StructLayout;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A view of the allocation that a collection's root points at. It never moves. The texts of the two
 * shapes that the collection was created with follow its fields. A header at {@link Heap#NULL}
 * reads as an empty collection.
 */
public final class CollectionHeader {
  // The version is 1 plus the sum of the feature flags below. Loam refuses a collection that uses a
  // feature it does not know.

  /** Keys, which are all of 8 bytes, are hashed with {@link WordHash}. */
  private static final int WORD_HASH = 1;

  /**
   * A tree may have nodes that are not packed, buckets keep no count, and a list need not start at
   * the first position. A collection gains this with the first change that needs it.
   */
  private static final int FEW_LINES = 2;

  /** An {@link Extension} describes the collection, and the texts here no longer do. */
  private static final int EXTENDED = 4;

  private static final int FIRST_VERSION = 1;
  private static final int LAST_VERSION = FIRST_VERSION + WORD_HASH + FEW_LINES + EXTENDED;

  private static final StructLayout LAYOUT =
      structLayout(
          JAVA_INT.withName("version"),
          JAVA_INT.withName("kind"),
          JAVA_LONG.withName("id"), // Random. Handles notice when it rises, or is zeroed.
          JAVA_LONG.withName("changes"), // Counts insertions and removals, for iterators.
          JAVA_LONG.withName("size"), // Entries, elements or bytes.
          JAVA_LONG.withName("data"), // The top of all that the collection owns, or NULL.
          JAVA_LONG.withName("slots"), // How many references a directory at "data" has room for.
          JAVA_LONG.withName("first"), // A hash map's oldest entry, or a list's first position.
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

  // In an extended header, these take the place of the four sizes.
  private static final long EXTENSION = KEY_BYTES;
  private static final long MOVES =
      KEY_SHAPE_BYTES; // Counts the entries that moved, for iterators.

  /** Holds the source of randomness, so that it is created only when a header is. */
  private static final class Seeds {
    static final SecureRandom RANDOM = new SecureRandom();
  }

  /** How the handle that made this view reads the collection. */
  public final CodecBinding binding;

  final long ref;
  final long seed0;
  final long seed1;
  final boolean usesWordHash;
  final boolean isExtended;
  private final Heap heap;
  private final Steps steps;
  private final long id;
  private final long generation;

  /** Takes the heap's generation as it was before {@code ref} was looked up. */
  CollectionHeader(Heap heap, long ref, long generation, CodecBinding binding) {
    this.heap = heap;
    this.ref = ref;
    this.generation = generation;
    this.binding = binding;
    this.steps = Steps.of(heap);
    this.id = get(ID);
    this.seed0 = get(SEED0);
    this.seed1 = get(SEED1);
    int features = ref == NULL ? 0 : steps.getInt(ref + VERSION) - FIRST_VERSION;
    this.usesWordHash = (features & WORD_HASH) != 0;
    this.isExtended = (features & EXTENDED) != 0;
  }

  /** Allocates the header of an empty collection, with the current shapes and nothing more. */
  static long create(Heap heap, Description description) {
    Headroom.ensure(); // The first header starts a source of randomness.
    byte[] keyShape = description.keys().text().getBytes(UTF_8);
    byte[] valueShape = description.values().text().getBytes(UTF_8);
    long ref = heap.allocate(LAYOUT.byteSize() + keyShape.length + valueShape.length, Types.HEADER);
    boolean isHashed = description.kind() == Kind.HASH_MAP;
    boolean hashesWords = isHashed && description.keyBytes() == Long.BYTES;
    heap.putInt(ref + VERSION, FIRST_VERSION + (hashesWords ? WORD_HASH : 0));
    heap.putInt(ref + KIND, description.kind().code);
    heap.putLong(ref + ID, Seeds.RANDOM.nextLong() | 1);
    if (isHashed) {
      heap.putLong(ref + SEED0, Seeds.RANDOM.nextLong());
      heap.putLong(ref + SEED1, Seeds.RANDOM.nextLong());
    }
    heap.putInt(ref + KEY_BYTES, description.keyBytes());
    heap.putInt(ref + VALUE_BYTES, description.valueBytes());
    heap.putInt(ref + KEY_SHAPE_BYTES, keyShape.length);
    heap.putInt(ref + VALUE_SHAPE_BYTES, valueShape.length);
    heap.putBytes(ref + LAYOUT.byteSize(), keyShape);
    heap.putBytes(ref + LAYOUT.byteSize() + keyShape.length, valueShape);
    return ref;
  }

  /** Reads the description of the header at {@code ref}, refusing a format that is not known. */
  static Description description(Heap heap, long ref, String name) {
    requireKnownVersion(heap, ref, name);
    Kind kind = Kind.of(heap.getInt(ref + KIND));
    long extension = extensionOf(heap, ref);
    if (kind != null && extension != NULL) {
      try {
        return Extension.description(heap, extension, kind);
      } catch (Malformed | IllegalArgumentException | IndexOutOfBoundsException e) {
        throw Anchor.damaged(heap, name, "its description makes no sense");
      }
    }
    int keyShapeBytes = heap.getInt(ref + KEY_SHAPE_BYTES);
    int valueShapeBytes = heap.getInt(ref + VALUE_SHAPE_BYTES);
    if (kind == null
        || (keyShapeBytes | valueShapeBytes) < 0
        || LAYOUT.byteSize() + keyShapeBytes + valueShapeBytes != heap.sizeOf(ref)) {
      throw Anchor.damaged(heap, name, "its header makes no sense");
    }
    long text = ref + LAYOUT.byteSize();
    return new Description(
        kind,
        ShapeHistory.of(new String(heap.getBytes(text, keyShapeBytes), UTF_8)),
        heap.getInt(ref + KEY_BYTES),
        ShapeHistory.of(new String(heap.getBytes(text + keyShapeBytes, valueShapeBytes), UTF_8)),
        heap.getInt(ref + VALUE_BYTES),
        List.of());
  }

  static void trace(Heap heap, long ref, LongConsumer visitor) {
    requireKnownVersion(heap, ref, null);
    visitor.accept(heap.getLong(ref + DATA));
    visitor.accept(extensionOf(heap, ref));
  }

  /** Changes the id, which makes every handle look its name up again. */
  static void renewId(Heap heap, long ref) {
    heap.putLong(ref + ID, heap.getLong(ref + ID) + 2); // An id is odd, and so never zero.
  }

  /** Frees the whole collection. */
  static void free(Heap heap, long ref) {
    heap.putLong(ref + ID, 0);
    Types.freeOwned(heap, ref);
  }

  private static long extensionOf(Heap heap, long ref) {
    boolean isExtended = ((heap.getInt(ref + VERSION) - FIRST_VERSION) & EXTENDED) != 0;
    return isExtended ? heap.getLong(ref + EXTENSION) : NULL;
  }

  private static void requireKnownVersion(Heap heap, long ref, @Nullable String name) {
    int version = heap.getInt(ref + VERSION);
    if (version < FIRST_VERSION || version > LAST_VERSION) {
      String subject = name == null ? "at " + ref : "\"" + name + "\"";
      throw Formats.tooNew(
          heap.store().path() + ": The collection " + subject, version, LAST_VERSION);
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

  /** Returns false for a collection that is absent from a read-only heap. */
  public boolean exists() {
    return ref != NULL;
  }

  /** Returns whether both views are of the same collection, even if its id has been renewed. */
  boolean isSameAs(CollectionHeader other) {
    return ref == other.ref
        && generation == other.generation
        && (int) (id - other.id) == id - other.id;
  }

  /** Returns a view of a header that has no root, such as that of an index. */
  CollectionHeader part(long partRef, CodecBinding partBinding) {
    return new CollectionHeader(heap, partRef, generation, partBinding);
  }

  /** Allocates such a header. */
  CollectionHeader createPart(CodecBinding partBinding) {
    return part(create(heap, partBinding.stored), partBinding);
  }

  long indexRef(int position) {
    return steps.getLong(get(EXTENSION) + Extension.slotOffset(position));
  }

  long[] indexRefs() {
    var refs = new long[binding.stored.indexes().size()];
    Arrays.setAll(refs, this::indexRef);
    return refs;
  }

  /** Stores another description, with its indexes. This view and all others are then stale. */
  void describe(Description description, long[] indexes) {
    long old = extensionOf(heap, ref);
    heap.putLong(ref + EXTENSION, Extension.create(heap, description, indexes));
    if (old == NULL) {
      heap.putLong(ref + MOVES, 0);
      require(EXTENDED);
    }
    renewId(heap, ref);
    Extension.free(heap, old);
  }

  /**
   * Swaps the content and the descriptions of two headers. Either both have the same description,
   * or {@code other} is extended.
   */
  void exchangeContent(CollectionHeader other) {
    int version = heap.getInt(ref + VERSION);
    heap.putInt(ref + VERSION, heap.getInt(other.ref + VERSION));
    heap.putInt(other.ref + VERSION, version);
    int sizeBytes = (int) (LAYOUT.byteSize() - SIZE);
    byte[] own = heap.getBytes(ref + SIZE, sizeBytes);
    heap.copy(other.ref + SIZE, ref + SIZE, sizeBytes);
    heap.putBytes(other.ref + SIZE, own);
    resize(size());
    renewId(heap, ref);
  }

  /** Returns how often replacing a value has moved an entry. */
  public long moves() {
    return isExtended ? get(MOVES) : 0;
  }

  void noteMove() {
    heap.putLong(ref + MOVES, moves() + 1);
  }

  /** Returns the number of insertions and removals so far. */
  public long changes() {
    return get(CHANGES);
  }

  long size() {
    return get(SIZE);
  }

  /**
   * Sets {@link #FEW_LINES}, so that an older Loam refuses the collection rather than misread it.
   * Call it before changing a map's index.
   */
  void upgrade() {
    require(FEW_LINES);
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

  /** Returns a hash map's oldest entry, or a list's first position. */
  public long first() {
    return get(FIRST);
  }

  void setFirst(long entry) {
    heap.putLong(ref + FIRST, entry);
  }

  /** Sets the position of a list's first element. */
  void setStart(long position) {
    if (position != first()) {
      upgrade();
      setFirst(position);
    }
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

  void free() {
    free(heap, ref);
  }

  private void require(int feature) {
    int version = heap.getInt(ref + VERSION);
    if (((version - FIRST_VERSION) & feature) == 0) {
      heap.putInt(ref + VERSION, version + feature);
    }
  }

  private long get(long offset) {
    return ref == NULL ? 0 : steps.getLong(ref + offset);
  }

  private static long offset(String field) {
    return LAYOUT.byteOffset(groupElement(field));
  }
}
