package dev.loam.allocator.collections.internal;

import static dev.loam.allocator.Heap.NULL;
import static dev.loam.arena.spi.Engine.PAGE_BYTES;

import dev.loam.allocator.Heap;
import dev.loam.allocator.internal.Steps;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Extendible hashing. The low bits of a hash select a slot of the directory, which refers to one of
 * the {@link Buckets}. A full bucket splits alone, so growth never rewrites the table; the
 * directory, which doubles, is under a byte for every ten entries. The directory stays in the
 * processor's cache, so a look-up has only two cache misses: the bucket and the entry.
 *
 * <p>The entries are also linked in the order of insertion, so that iteration does not depend on
 * the random seed and a replay of the same changes sees the same order.
 */
public final class HashTable implements Index {
  private final Anchor anchor;
  private final Heap heap;
  private final Steps steps;
  private final Entries entries;

  HashTable(Anchor anchor, Entries entries) {
    this.anchor = anchor;
    this.heap = anchor.heap();
    this.steps = anchor.steps();
    this.entries = entries;
  }

  @Override
  public Entries entries() {
    return entries;
  }

  @Override
  public long find(CollectionHeader header, byte[] key) {
    long hash = hash(header, key);
    return probe(bucket(header, hash), hash, key, 0);
  }

  /** Like {@link #find(CollectionHeader, byte[])}, in a map whose keys are {@code long}s. */
  public long find(CollectionHeader header, long key) {
    long hash = hash(header, key);
    return probe(bucket(header, hash), hash, null, key);
  }

  /**
   * Looks for {@code key}, or for {@code longKey} if that is null. The fewer instructions this
   * takes, the more of its cache misses overlap those of the next look-up.
   */
  private long probe(long bucket, long hash, byte @Nullable [] key, long longKey) {
    if (bucket == NULL) {
      return NULL;
    }
    int first = Buckets.home(hash);
    int index = first;
    do {
      long slot = steps.getLong(Buckets.slotRef(bucket, index));
      if (slot == 0) {
        return NULL;
      }
      if (Buckets.matches(slot, hash)) {
        long entry = Buckets.entry(slot);
        entries.prefetchValue(entry);
        if (key == null
            ? steps.getLong(entries.keyRef(entry)) == longKey
            : entries.compareKey(key, entry) == 0) {
          return entry;
        }
      }
      index = Buckets.next(index);
    } while (index != first);
    throw anchor.damaged("a bucket has no free slot");
  }

  @Override
  public long findOrInsert(CollectionHeader header, byte[] key, byte[] value) {
    long hash = hash(header, key);
    long entry = probe(bucket(header, hash), hash, key, 0);
    if (entry == NULL) {
      insert(header, hash, key, value);
    }
    return entry;
  }

  private void insert(CollectionHeader header, long hash, byte[] key, byte[] value) {
    anchor.beginStoring();
    header.upgrade();
    if (header.data() == NULL) {
      createTable(header);
    }
    while (Buckets.isFull(heap, bucket(header, hash), hash)) {
      split(header, hash);
    }
    long entry = entries.create(key, value);
    if (!Buckets.add(heap, bucket(header, hash), hash, entry)) {
      entries.free(entry);
      throw anchor.damaged("a bucket has no free slot");
    }
    link(header, header.last(), entry);
    header.setLast(entry);
    header.resize(header.size() + 1);
  }

  @Override
  public void remove(CollectionHeader header, long entry) {
    long hash = hash(header, entries.key(entry));
    anchor.beginStoring();
    header.upgrade();
    if (!Buckets.remove(heap, bucket(header, hash), hash, entry)) {
      throw anchor.damaged("an entry is not in its bucket");
    }
    link(header, entries.previous(entry), entries.next(entry));
    header.resize(header.size() - 1);
    entries.free(entry);
  }

  @Override
  public void substitute(CollectionHeader header, long old, long fresh) {
    long hash = hash(header, entries.key(old));
    if (!Buckets.substitute(heap, bucket(header, hash), hash, old, fresh)) {
      throw anchor.damaged("an entry is not in its bucket");
    }
    link(header, entries.previous(old), fresh);
    link(header, fresh, entries.next(old));
  }

  @Override
  public EntryCursor cursor(CollectionHeader header) {
    return new LinkCursor(follow(NULL, header.first()));
  }

  private final class LinkCursor implements EntryCursor {
    private long entry;

    LinkCursor(long entry) {
      this.entry = entry;
    }

    @Override
    public long entry() {
      return entry;
    }

    @Override
    public void advance() {
      entry = follow(entry, entries.next(entry));
    }

    @Override
    public EntryCursor copy() {
      return new LinkCursor(entry);
    }

    @Override
    public void seek(CollectionHeader header, byte[] key) {
      entry = find(header, key);
    }
  }

  /**
   * Returns {@code to}, after checking its link back to {@code from}. A cycle in damaged links must
   * fail that check somewhere.
   */
  private long follow(long from, long to) {
    if (to != NULL && entries.previous(to) != from) {
      throw anchor.damaged("the links between its entries disagree");
    }
    return to;
  }

  private void link(CollectionHeader header, long previous, long next) {
    if (previous == NULL) {
      header.setFirst(next);
    } else {
      entries.setNext(previous, next);
    }
    if (next == NULL) {
      header.setLast(previous);
    } else {
      entries.setPrevious(next, previous);
    }
  }

  private long bucket(CollectionHeader header, long hash) {
    long directory = header.data();
    if (directory == NULL) {
      return NULL;
    }
    long bucket = steps.getLong(directory + (hash & (header.slots() - 1)) * Long.BYTES);
    if (bucket == NULL) {
      throw anchor.damaged("a bucket is missing");
    }
    return bucket;
  }

  private void createTable(CollectionHeader header) {
    long[] parts =
        AllocationGroup.all(
            heap,
            2,
            i ->
                i == 0
                    ? heap.allocate(Long.BYTES, Types.HASH_DIRECTORY)
                    : heap.allocate(PAGE_BYTES, Types.HASH_BUCKET));
    heap.putLong(parts[0], parts[1]);
    header.setSlots(1);
    header.setData(parts[0]);
  }

  /** Splits the bucket for {@code hash} in two, by one more bit of the entries' hashes. */
  private void split(CollectionHeader header, long hash) {
    long bucket = bucket(header, hash);
    int depth = Buckets.depth(heap, bucket);
    long slots = header.slots();
    if (slots != heap.sizeOf(header.data()) / Long.BYTES
        || depth < 0
        || depth > Long.numberOfTrailingZeros(slots)) {
      throw anchor.damaged("a bucket does not agree with the directory");
    }
    long bit = 1L << depth;
    long[] members = Buckets.usedSlots(heap, bucket);
    int kept = partition(header, members, bit);
    // By chance this happens once in 2^382 splits, and it would double the directory without end.
    if (kept == 0 || kept == members.length) {
      throw anchor.damaged("a full bucket cannot be split");
    }
    if (bit == slots) {
      doubleDirectory(header);
    }
    long sibling = heap.allocate(PAGE_BYTES, Types.HASH_BUCKET);
    Buckets.rewrite(heap, bucket, depth + 1, members, 0, kept);
    Buckets.rewrite(heap, sibling, depth + 1, members, kept, members.length);
    for (long index = (hash & (bit - 1)) | bit; index < header.slots(); index += 2 * bit) {
      heap.putLong(header.data() + index * Long.BYTES, sibling);
    }
  }

  /** Moves the slots whose keys' hashes have {@code bit} clear to the front, and counts them. */
  private int partition(CollectionHeader header, long[] slots, long bit) {
    // The entries are scattered. Loops that do little else let their cache misses overlap.
    int[] lengths = new int[slots.length];
    for (int i = 0; i < slots.length; i++) {
      lengths[i] = entries.keyLength(Buckets.entry(slots[i]));
    }
    byte[][] keys = new byte[slots.length][];
    for (int i = 0; i < slots.length; i++) {
      keys[i] = anchor.copy(entries.keyRef(Buckets.entry(slots[i])), lengths[i]);
    }
    int count = 0;
    for (int i = 0; i < slots.length; i++) {
      if ((hash(header, keys[i]) & bit) == 0) {
        long slot = slots[i];
        slots[i] = slots[count];
        slots[count++] = slot;
      }
    }
    return count;
  }

  private void doubleDirectory(CollectionHeader header) {
    long sizeBytes = header.slots() * Long.BYTES;
    long directory = heap.reallocate(header.data(), 2 * sizeBytes);
    heap.copy(directory, directory + sizeBytes, sizeBytes);
    header.setData(directory);
    header.setSlots(2 * header.slots());
  }

  private static long hash(CollectionHeader header, byte[] key) {
    return key.length == Long.BYTES
        ? hash(header, SipHash.word(key, 0))
        : SipHash.hash(header.seed0, header.seed1, key);
  }

  private static long hash(CollectionHeader header, long key) {
    return header.usesWordHash
        ? WordHash.hash(header.seed0, header.seed1, key)
        : SipHash.hash(header.seed0, header.seed1, key);
  }

  /** Reports each bucket once: at the lowest of the slots that share it. */
  static void traceDirectory(Heap heap, long directory, LongConsumer visitor) {
    long slots = heap.sizeOf(directory) / Long.BYTES;
    for (long index = 0; index < slots; index++) {
      long bucket = heap.getLong(directory + index * Long.BYTES);
      long twin = index - Long.highestOneBit(index);
      if (index == 0 || bucket != heap.getLong(directory + twin * Long.BYTES)) {
        visitor.accept(bucket);
      }
    }
  }
}
