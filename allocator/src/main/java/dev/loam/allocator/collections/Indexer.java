package dev.loam.allocator.collections;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.collections.internal.CodecBinding;
import dev.loam.allocator.collections.internal.Description.IndexSpec;
import dev.loam.allocator.collections.internal.Item;
import dev.loam.allocator.shapes.Member;
import dev.loam.allocator.shapes.Mismatch;
import dev.loam.allocator.shapes.Resolution;
import dev.loam.allocator.shapes.Role;
import dev.loam.allocator.shapes.Shape;
import dev.loam.allocator.shapes.ShapeHistory;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A declared index: it gives each entry its key in the index. That is the sorted form of the
 * function's result and, unless the index is unique, of the entry's own key.
 */
final class Indexer<I, K, V> {
  final HeapMap<K, V> map;
  final IndexSpec spec;
  final Codec<I> codec;

  /** The heap's generation when the index was declared, since when no rollback has replaced it. */
  private final long generation;

  private final Shape shape;
  private final Function<? super V, ? extends @Nullable I> function;

  Indexer(
      HeapMap<K, V> map,
      String name,
      boolean isUnique,
      Codec<I> codec,
      Function<? super V, ? extends @Nullable I> function) {
    this.map = map;
    this.generation = map.anchor.heap().generation();
    this.codec = codec;
    this.function = requireNonNull(function, "function");
    this.shape = Shape.group(Shape.Kind.RECORD, Set.of());
    shape.add(Member.declared("by", Trees.nested(codec), List.of(), null));
    if (!isUnique) {
      shape.add(Member.declared("key", map.keyFormat.column().shape(), List.of(), null));
    }
    this.spec = new IndexSpec(requireNonNull(name, "name"), isUnique, shape.text());
  }

  /** Returns whether a stored index has the very bytes that this one would. */
  boolean canRead(IndexSpec stored) {
    if (stored.equals(spec)) {
      return true;
    }
    try {
      var _ = Resolution.of(ShapeHistory.of(stored.shape()), shape, Role.SORTED_KEYS, "index");
      return stored.isUnique() == spec.isUnique();
    } catch (Mismatch e) {
      return false;
    }
  }

  /** Returns whether another handle's codecs write what this one's read. */
  boolean serves(HeapMap<?, ?> other) {
    return map.keyFormat.codec.shape().equals(other.keyFormat.codec.shape())
        && map.valueFormat.codec.shape().equals(other.valueFormat.codec.shape());
  }

  /** Returns whether another declaration is this one again, from the same line of a program. */
  boolean isRepeatedBy(Indexer<?, ?, ?> other) {
    return generation == other.generation
        && spec.equals(other.spec)
        && function.getClass() == other.function.getClass()
        && serves(other.map);
  }

  /** Returns the index key of a stored entry, or null if the index leaves it out. */
  byte @Nullable [] keyOf(CodecBinding binding, long entry) {
    Item key = binding.key(entry);
    return keyOf(key.bytes(), map.decodeValue(binding.value(entry)));
  }

  /** Does that for an entry that is yet to be stored. The function sees what a read would give. */
  byte @Nullable [] keyOf(byte[] key, byte[] value) {
    return keyOf(key, map.valueFormat.decode(value.clone()));
  }

  private byte @Nullable [] keyOf(byte[] key, V value) {
    I result = function.apply(value);
    if (result == null) {
      return null;
    }
    Encoder out = encode(result);
    if (spec.isUnique()) {
      return out.finish();
    } else if (map instanceof HeapSortedMap) {
      out.writeFixedBytes(key);
    } else {
      map.keyFormat.codec.write(map.keyFormat.decode(key), out);
    }
    return out.finish();
  }

  Encoder encode(I indexed) {
    var out = new Encoder(true, 2 * Long.BYTES);
    codec.write(requireNonNull(indexed, "An index has no null keys."), out);
    return out;
  }

  DuplicateKeyException duplicate(byte[] indexKey) {
    return new DuplicateKeyException(
        "%s would have two entries with %s in its unique index \"%s\"."
            .formatted(map.anchor.subject(), codec.read(new Decoder(true, indexKey)), spec.name()));
  }
}
