package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.CodecBinding;
import dev.loam.allocator.collections.internal.CollectionHeader;
import dev.loam.allocator.collections.internal.Kind;

/** The hash maps, which all store the same table and differ in what they take unboxed. */
abstract sealed class HashedMap<K, V> extends HeapMap<K, V>
    permits HeapHashMap, HeapLongMap, HeapCounts, HeapLongLongMap {
  HashedMap(Heap heap, String name, Codec<K> keyCodec, Codec<V> valueCodec) {
    Format<K> keys = Format.ofKeys(keyCodec, false);
    Format<V> values = Format.ofValues(valueCodec, heap);
    super(open(heap, name, Kind.HASH_MAP, keys, values), keys, values);
  }

  static long findLong(CollectionHeader header, long key) {
    return header.binding.table().find(header, key);
  }

  final boolean containsLong(long key) {
    return anchor.step((map, wanted, _) -> findLong(map.anchor.header(), wanted), this, key, 0)
        != NULL;
  }

  final long longKey(CodecBinding binding, long entry) {
    return anchor.steps().getLong(binding.entries.keyRef(entry));
  }

  final long longValue(CodecBinding binding, long entry) {
    return binding.isPlain
        ? anchor.steps().getLong(binding.entries.valueRef(entry, 0))
        : Format.longOf(binding.value(entry));
  }

  final long longValue(CollectionHeader header, long entry, long ifAbsent) {
    return entry == NULL ? ifAbsent : longValue(header.binding, entry);
  }

  /** Stores a {@code long} value in place, and returns false if it takes more than that. */
  final boolean trySetLong(CollectionHeader header, long entry, long value) {
    boolean isSimple = entry != NULL && header.binding.isPlain;
    if (isSimple) {
      anchor.beginStoring();
      heap().putLong(header.binding.entries.valueRef(entry, 0), value);
    }
    return isSimple;
  }
}
