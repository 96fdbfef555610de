package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.internal.Anchor;
import dev.loam.allocator.collections.internal.Cursor;
import dev.loam.allocator.collections.internal.HashTable;
import dev.loam.allocator.collections.internal.Header;
import dev.loam.allocator.collections.internal.Kind;

/** The hash maps, which all store the same table and differ in what they take unboxed. */
abstract sealed class HashedMap<K, V> extends HeapMap<K, V>
    permits HeapHashMap, HeapLongMap, HeapCounts, HeapLongLongMap {
  final HashTable table;

  HashedMap(Heap heap, String name, Codec<K> keyCodec, Codec<V> valueCodec) {
    Format<K> keys = Format.ofKeys(keyCodec, false);
    Format<V> values = Format.ofValues(valueCodec, heap);
    Anchor opened = open(heap, name, Kind.HASH_MAP, keys, values);
    HashTable index = new HashTable(opened);
    super(opened, index, keys, values);
    this.table = index;
  }

  @Override
  final Cursor cursor(Header header) {
    return table.cursor(header);
  }

  final long findLong(long key) {
    return table.find(anchor.header(), key);
  }

  final boolean containsLong(long key) {
    return anchor.step((map, wanted, _) -> map.findLong(wanted), this, key, 0) != NULL;
  }

  /** Gives an entry a {@code long} value. */
  final void setLongValue(long entry, long value) {
    anchor.beginStoring();
    heap().putLong(entries.valueRef(entry), value);
  }

  final long longKey(long entry) {
    return anchor.steps().getLong(entries.keyRef(entry));
  }

  final long longValue(long entry, long ifAbsent) {
    return entry == NULL ? ifAbsent : anchor.steps().getLong(entries.valueRef(entry));
  }

  /** Adds to the {@code long} value of an entry, and returns the sum. */
  final long add(long entry, long delta) {
    long sum = Math.addExact(longValue(entry, 0), delta);
    setLongValue(entry, sum);
    return sum;
  }

  /** Inserts an absent key with a {@code long} value, and returns the value. */
  final long insertLong(Header header, byte[] key, long value) {
    table.findOrInsert(header, key, Format.bytesOf(value));
    return value;
  }
}
