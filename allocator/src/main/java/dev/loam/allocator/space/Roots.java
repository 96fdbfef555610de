package dev.loam.allocator.space;

import static dev.loam.allocator.space.HeapHeader.ROOT_COUNT;
import static dev.loam.allocator.space.HeapHeader.ROOT_TABLE;
import static dev.loam.allocator.space.Words.I64;
import static java.lang.foreign.MemoryLayout.PathElement.groupElement;
import static java.lang.foreign.MemoryLayout.structLayout;

import dev.loam.arena.spi.ArenaName;
import java.lang.foreign.StructLayout;
import java.util.function.ObjLongConsumer;
import org.agrona.collections.LongArrayList;

/** The named references: a chained hash table, made of the allocator's own allocations. */
public final class Roots {
  /** The name follows, in UTF-16, so that any string comes back as it was. */
  private static final StructLayout ENTRY =
      structLayout(I64.withName("next"), I64.withName("ref"), I64.withName("hash"));

  private static final long NEXT = ENTRY.byteOffset(groupElement("next"));
  private static final long REF = ENTRY.byteOffset(groupElement("ref"));
  private static final long HASH = ENTRY.byteOffset(groupElement("hash"));
  private static final long NAME = ENTRY.byteSize();
  private static final long MIN_BUCKETS = 8;

  private final Allocations allocations;
  private final Words words;

  /** Creates the view of a heap's roots. */
  public Roots(Allocations allocations) {
    this.allocations = allocations;
    this.words = allocations.words;
  }

  /** Returns a root's reference, or 0. */
  public long get(String name) {
    long link = linkTo(name);
    return link == 0 ? 0 : words.getLong(words.getLong(link) + REF);
  }

  /** Sets a root, or removes it if {@code ref} is 0. */
  public void set(Allocator allocator, String name, long ref) {
    long link = linkTo(name);
    if (link == 0) {
      if (ref != 0) {
        add(allocator, name, ref);
      }
    } else if (ref == 0) {
      remove(allocator, link);
    } else {
      words.putLong(words.getLong(link) + REF, ref);
    }
  }

  /** Visits each name and reference, in no set order. */
  public void forEach(ObjLongConsumer<String> visitor) {
    entries()
        .forEachOrderedLong(entry -> visitor.accept(nameOf(entry), words.getLong(entry + REF)));
  }

  long count() {
    return words.getLong(ROOT_COUNT);
  }

  private void add(Allocator allocator, String name, long ref) {
    if (count() >= bucketCount()) {
      rehash(allocator, Math.max(MIN_BUCKETS, 2 * bucketCount()));
    }
    long entry = allocator.allocateOwn(NAME + (long) name.length() * Character.BYTES);
    words.putLong(entry + REF, ref);
    words.putLong(entry + HASH, hash(name));
    for (int i = 0; i < name.length(); i++) {
      words.writer().putShort(entry + NAME + (long) i * Character.BYTES, (short) name.charAt(i));
    }
    link(entry);
    words.putLong(ROOT_COUNT, count() + 1);
  }

  private void remove(Allocator allocator, long link) {
    long entry = words.getLong(link);
    words.putLong(link, words.getLong(entry + NEXT));
    words.putLong(ROOT_COUNT, count() - 1);
    allocator.freeOwn(entry);
    if (count() == 0) {
      allocator.freeOwn(words.getLong(ROOT_TABLE));
      words.putLong(ROOT_TABLE, 0);
    }
  }

  private void rehash(Allocator allocator, long buckets) {
    LongArrayList entries = entries();
    long old = words.getLong(ROOT_TABLE);
    words.putLong(ROOT_TABLE, allocator.allocateOwn(buckets * Long.BYTES));
    entries.forEachOrderedLong(this::link);
    if (old != 0) {
      allocator.freeOwn(old);
    }
  }

  private void link(long entry) {
    long bucket = bucketFor(words.getLong(entry + HASH));
    words.putLong(entry + NEXT, words.getLong(bucket));
    words.putLong(bucket, entry);
  }

  /** Returns the offset of the word that points at a name's entry, or 0. */
  private long linkTo(String name) {
    long left = count();
    if (left == 0) {
      return 0;
    }
    long hash = hash(name);
    for (long link = bucketFor(hash), entry;
        (entry = words.getLong(link)) != 0;
        link = entry + NEXT) {
      if (left-- == 0) {
        throw miscounted();
      }
      if (words.getLong(entry + HASH) == hash && nameOf(entry).equals(name)) {
        return link;
      }
    }
    return 0;
  }

  private LongArrayList entries() {
    var entries = new LongArrayList();
    long table = words.getLong(ROOT_TABLE);
    long count = count();
    for (long bucket = bucketCount() - 1; bucket >= 0; bucket--) {
      long first = words.getLong(table + bucket * Long.BYTES);
      for (long entry = first; entry != 0; entry = words.getLong(entry + NEXT)) {
        allocations.requireOwn(entry, "a root");
        if (entries.size() == count) {
          throw miscounted();
        }
        entries.addLong(entry);
      }
    }
    if (entries.size() != count) {
      throw miscounted();
    }
    return entries;
  }

  private String nameOf(long entry) {
    long length =
        (allocations.sizeAt(allocations.requireOwn(entry, "a root")) - NAME) / Character.BYTES;
    if (length < 0 || length > ArenaName.MAX_USER_CHARS) {
      throw words.damaged("the root at %d has no name".formatted(entry));
    }
    char[] name = new char[(int) length];
    for (int i = 0; i < name.length; i++) {
      name[i] = words.getChar(entry + NAME + (long) i * Character.BYTES);
    }
    return new String(name);
  }

  private long bucketFor(long hash) {
    return words.getLong(ROOT_TABLE) + (hash & (bucketCount() - 1)) * Long.BYTES;
  }

  /**
   * Returns the number of buckets. Also checks the count of roots, which bounds each chain's walk.
   */
  private long bucketCount() {
    long table = words.getLong(ROOT_TABLE);
    long buckets =
        table == 0
            ? 0
            : allocations.sizeAt(allocations.requireOwn(table, "the table of roots")) / Long.BYTES;
    if (count() < 0 || count() > buckets || buckets > new HeapHeader(words).sizeBytes()) {
      throw miscounted();
    }
    return buckets;
  }

  private RuntimeException miscounted() {
    return words.damaged(
        "the table of roots does not hold the %d that it should".formatted(count()));
  }

  private static long hash(String name) {
    long hash = name.length();
    for (int i = 0; i < name.length(); i++) {
      hash = (hash + name.charAt(i)) * 0x9E37_79B9_7F4A_7C15L;
      hash ^= hash >>> 32;
    }
    return hash;
  }
}
