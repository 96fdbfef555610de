package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;
import static java.util.Objects.requireNonNull;

import dev.loam.allocator.Heap;
import dev.loam.allocator.SchemaException;
import dev.loam.allocator.internal.Handles;
import dev.loam.allocator.internal.LiveHeap;
import dev.loam.allocator.internal.Steps;
import dev.loam.allocator.shapes.Mismatch;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.Headroom;
import java.util.ConcurrentModificationException;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Ties a handle to the collection under a root name. It remembers only where the header is, and
 * looks the name up again after a rollback, a restore or a deletion. Threads may share it.
 */
public final class Anchor {
  private final Heap heap;

  /** The heap as a live one, or null if it is a view or an application's own wrapper. */
  private final @Nullable LiveHeap live;

  private final Steps steps;
  private final String name;
  private final Schema schema;
  private @Nullable CodecBinding indexBinding; // Immutable too.
  private @Nullable Map<String, Object> declarations;
  private CollectionHeader header; // Immutable, so a race at worst repeats the look-up.

  /** Opens a collection, creating it if it is absent and the heap is writable. */
  public Anchor(Heap heap, String name, Schema schema) {
    this.heap = requireNonNull(heap, "heap");
    this.name = requireNonNull(name, "name");
    this.schema = schema;
    this.live = heap instanceof LiveHeap same ? same : null;
    this.steps = Steps.of(heap);
    CollectionHeader found = this.<@Nullable CollectionHeader>step(this::lookUpIfPresent);
    this.header =
        found != null && (found.exists() || heap.isReadOnly())
            ? found
            : edit(heap, this::createIfAbsent);
  }

  /** A step that takes and gives numbers, and so needs no object. */
  public interface LongStep<S> {
    /** Takes the collection, and up to two numbers. */
    long run(S self, long first, long second);
  }

  /** Returns the description of the collection under a root, or null if none is there. */
  public static @Nullable Description describe(Heap heap, String name) {
    Supplier<@Nullable Description> step =
        () -> {
          long ref = heap.root(name);
          return ref != NULL && isHeader(heap, ref)
              ? CollectionHeader.description(heap, ref, name)
              : null;
        };
    return Steps.of(heap).run(step);
  }

  /** Returns whether a handle with this schema could open a collection, and drop none of it. */
  public static boolean fits(Schema schema, Description stored) {
    try {
      return !CodecBinding.resolveValues(schema, stored).dropsFields()
          && !CodecBinding.resolveKeys(schema, stored).dropsFields();
    } catch (Mismatch e) {
      return false;
    }
  }

  /** Removes a collection's root and frees it. Returns whether there was such a root. */
  public static boolean delete(Heap heap, String name) {
    requireWritable(heap, name);
    return edit(
        heap,
        () -> {
          long ref = heap.root(name);
          if (ref == NULL) {
            return false;
          }
          description(heap, name, ref);
          if (heap instanceof LiveHeap live) {
            live.beginStoring();
          }
          heap.setRoot(name, NULL);
          if (heap.roots().containsValue(ref)) {
            CollectionHeader.renewId(heap, ref);
          } else {
            CollectionHeader.free(heap, ref);
          }
          return true;
        });
  }

  /** Returns the heap that holds the collection. */
  public Heap heap() {
    return heap;
  }

  /** Returns the name of the collection's root. */
  public String name() {
    return name;
  }

  /** Returns the way to load, within a step or a change. */
  public Steps steps() {
    return steps;
  }

  Schema schema() {
    return schema;
  }

  /** Returns whether the header is still where it was last found. */
  public boolean isCurrent() {
    try {
      return header.isCurrent();
    } catch (IllegalStateException closed) {
      return false;
    }
  }

  /** Returns the header as it is now. */
  public CollectionHeader header() {
    CollectionHeader known = header;
    if (!known.isCurrent()) {
      long begun = steps.begin();
      known = lookUp();
      if (heap.isReadOnly() || steps.isRight(begun)) { // Or it may be half-changed.
        header = known;
      }
    }
    return known;
  }

  /**
   * Runs a read between two changes. The read is run again if a change overlaps it, so it must only
   * find and copy bytes: it has no side effects, and calls no codec.
   */
  public <T extends @Nullable Object> T step(Supplier<T> step) {
    return steps.run(step);
  }

  /** Like {@link #step(Supplier)}. It creates no object unless a change overlaps it. */
  public <S> long step(LongStep<S> step, S self, long first, long second) {
    long begun = steps.begin();
    if (steps.isRight(begun)) {
      try {
        long result = step.run(self, first, second);
        if (steps.isRight(begun)) {
          return result;
        }
      } catch (RuntimeException e) {
        if (steps.isRight(begun)) {
          throw e;
        }
      }
    }
    return step(() -> step.run(self, first, second));
  }

  /** Runs a read of many steps against one consistent state. It may be run twice. */
  public <T extends @Nullable Object> T whole(Supplier<T> call) {
    return steps.whole(call);
  }

  /** Runs a call that may turn out to change nothing, and so may succeed on a view. */
  public <T extends @Nullable Object> T exclusively(Supplier<T> call) {
    return heap.isReadOnly() ? call.get() : edit(heap, call);
  }

  /** Runs a change under the writer lock. */
  public <T extends @Nullable Object> T change(Function<CollectionHeader, T> action) {
    requireWritable(heap, name);
    return edit(heap, () -> action.apply(headerForWriting()));
  }

  /** Like {@link #change}, with no result. */
  public void run(Consumer<CollectionHeader> action) {
    requireWritable(heap, name);
    edit(
        heap,
        () -> {
          action.accept(headerForWriting());
          return true;
        });
  }

  /**
   * Records the shapes of the handle's codecs, if the collection does not have them yet, and
   * returns the header to write an item with. Call it just before storing the item.
   */
  public CollectionHeader recordShapes(CollectionHeader now) {
    if (now.binding.isRecorded) {
      return now;
    }
    now.binding.values.warnOfRemovals(subject());
    beginStoring();
    now.describe(now.binding.next, now.indexRefs());
    return header();
  }

  /** Empties the collection, and its indexes. */
  public void clear() {
    run(
        header -> {
          beginStoring();
          header.clear();
          for (int i = 0; i < header.binding.stored.indexes().size(); i++) {
            IndexTree.of(this, header, i).clear();
          }
        });
  }

  /**
   * Marks the start of a change's stores. Call it before the first store, and after the last call
   * of a codec or of the caller's code. From then on readers must retry or wait, and an {@link
   * Error} discards the heap's uncommitted changes.
   */
  public void beginStoring() {
    if (live != null) {
      live.beginStoring();
    }
  }

  /** Returns the number of entries, elements or bytes. */
  public long size() {
    return step((anchor, _, _) -> anchor.sizeNow(), this, 0, 0);
  }

  /** Does {@link #size()} within a step or a change. */
  public long sizeNow() {
    return sizeOf(header());
  }

  long sizeOf(CollectionHeader now) {
    long size = now.size();
    if (size < 0 || size > heap.sizeBytes()) {
      throw damaged("its size is " + size);
    }
    return size;
  }

  /**
   * Returns the header as it is now. Throws if it is not the same collection as {@code then}, or if
   * its count of insertions and removals is no longer {@code changes}.
   */
  public CollectionHeader requireUnchanged(CollectionHeader then, long changes) {
    CollectionHeader now = header();
    if (!now.isSameAs(then) || now.changes() != changes) {
      throw changedWhileIterated();
    }
    return now;
  }

  /** Returns the exception for an iterator that has lost its place. */
  public ConcurrentModificationException changedWhileIterated() {
    return new ConcurrentModificationException(
        "The %s \"%s\" was changed, rolled back or restored while it was being iterated."
            .formatted(schema.kind(), name));
  }

  /** Returns the words that open a message about the collection. */
  public String subject() {
    return subject(heap, name);
  }

  /** Returns the indexes that were declared for this name since the heap was opened. */
  public synchronized Map<String, Object> declarations() {
    if (declarations == null) {
      declarations = Handles.declarationsOf(heap, name);
    }
    return declarations;
  }

  CodecBinding indexBinding() {
    CodecBinding known = indexBinding;
    if (known == null) {
      Schema ofIndex = IndexTree.schema();
      known = new CodecBinding(this, ofIndex, Description.of(ofIndex));
      indexBinding = known;
    }
    return known;
  }

  /** Copies an item out. The heap checks a stored length before it sizes an array. */
  public byte[] copy(long ref, int length) {
    try {
      return steps.getBytes(ref, length);
    } catch (IndexOutOfBoundsException e) {
      throw damaged("an item of %d bytes at %d lies outside the heap".formatted(length, ref));
    }
  }

  /** Returns the exception for stored bytes that cannot be right. */
  public StoreCorruptException damaged(String problem) {
    return damaged(heap, name, problem);
  }

  static StoreCorruptException damaged(Heap heap, String name, String problem) {
    return new StoreCorruptException(
        "%s cannot be read: %s. It is damaged, so run \"loam check\"."
            .formatted(subject(heap, name), problem));
  }

  private CollectionHeader headerForWriting() {
    CollectionHeader known = header();
    if (!known.isAllocated()) {
      known = lookUp();
      header = known;
    }
    return known;
  }

  private @Nullable CollectionHeader lookUpIfPresent() {
    return heap.root(name) != NULL || heap.isReadOnly() ? lookUp() : null;
  }

  private CollectionHeader createIfAbsent() {
    if (heap.root(name) == NULL) {
      Headroom.ensure();
      beginStoring();
      long ref = CollectionHeader.create(heap, Description.of(schema));
      try {
        heap.setRoot(name, ref);
      } catch (RuntimeException e) {
        heap.free(ref);
        throw e;
      }
    }
    return lookUp();
  }

  private CollectionHeader lookUp() {
    long generation = heap.generation();
    long ref = heap.root(name);
    if (ref == NULL && !heap.isReadOnly()) {
      throw new IllegalStateException(
          ("%s no longer exists: it was deleted, or a rollback or restore undid its creation. "
                  + "Open it again to create it.")
              .formatted(subject(heap, name)));
    }
    Description stored = ref == NULL ? Description.of(schema) : description(heap, name, ref);
    try {
      return new CollectionHeader(heap, ref, generation, new CodecBinding(this, schema, stored));
    } catch (Mismatch e) {
      throw new SchemaException(e.about(subject()));
    }
  }

  private static <T extends @Nullable Object> T edit(Heap heap, Supplier<T> action) {
    return heap instanceof LiveHeap live ? live.edit(action) : heap.locked(action);
  }

  private static Description description(Heap heap, String name, long ref) {
    if (!isHeader(heap, ref)) {
      throw new SchemaException(
          "%s: root \"%s\" of heap \"%s\" holds something that is not a collection. Use another name."
              .formatted(heap.store().path(), name, heap.name()));
    }
    return CollectionHeader.description(heap, ref, name);
  }

  private static boolean isHeader(Heap heap, long ref) {
    return heap.isAllocated(ref) && heap.typeOf(ref) == Types.HEADER;
  }

  private static void requireWritable(Heap heap, String name) {
    if (heap.isReadOnly()) {
      throw new UnsupportedOperationException(
          subject(heap, name)
              + (heap instanceof LiveHeap
                  ? " cannot be changed inside read(). Use write() instead."
                  : " was opened on a read-only view. Change it on the live heap."));
    }
  }

  private static String subject(Heap heap, String name) {
    return "%s: collection \"%s\" of heap \"%s\"".formatted(heap.store().path(), name, heap.name());
  }
}
