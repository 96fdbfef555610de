package dev.loam.bench.scenarios;

import dev.loam.bench.rivals.LoamTextMap;
import dev.loam.bench.rivals.TextMap;
import dev.loam.bench.rivals.Workspace;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * The commits of the map tables, on one contender. It holds the keys numbered from {@code oldest}
 * up to {@code next}. A key's text is a hash of its number, so neighbours in age are far apart.
 *
 * <p>Only keys whose number is a multiple of four are resized, and only the others are updated, so
 * an update never changes a size. Only {@link #update} and the reads may run in several threads.
 */
final class KeyedWork implements AutoCloseable {
  private static final int VALUE_BYTES = 100;
  private static final int BULK_KEYS = 250_000;

  final String name;
  private final Path folder;
  private TextMap map;
  private long oldest;
  private long next;

  KeyedWork(String name) {
    this.name = name;
    folder = Workspace.emptyFolder("map-" + name);
    map = TextMap.open(name, folder);
  }

  /** Fills the empty map the quick way: in key order, and in large commits. */
  void bulkLoad(int keyCount) {
    long[] hashes = LongStream.range(0, keyCount).map(KeyedWork::hash).sorted().toArray();
    var value = new byte[VALUE_BYTES];
    for (int start = 0; start < keyCount; start += BULK_KEYS) {
      int first = start;
      map.write(
          batch -> {
            for (int i = first; i < Math.min(keyCount, first + BULK_KEYS); i++) {
              batch.put(text(hashes[i]), randomized(value));
            }
          });
    }
    next = keyCount;
  }

  void insert(int count) {
    var value = new byte[VALUE_BYTES];
    map.write(
        batch -> {
          for (int i = 0; i < count; i++) {
            batch.put(key(next++), randomized(value));
          }
        });
  }

  void update(int count) {
    var random = ThreadLocalRandom.current();
    var value = new byte[VALUE_BYTES];
    map.write(
        batch -> {
          for (int i = 0; i < count; i++) {
            batch.put(key(anyMultipleOfFour() + random.nextInt(1, 4)), randomized(value));
          }
        });
  }

  /** Gives keys new values of 50 to 150 bytes. */
  void resize(int count) {
    var random = ThreadLocalRandom.current();
    map.write(
        batch -> {
          for (int i = 0; i < count; i++) {
            batch.put(key(anyMultipleOfFour()), randomized(new byte[random.nextInt(50, 151)]));
          }
        });
  }

  void delete(int count) {
    map.write(
        batch -> {
          for (int i = 0; i < count; i++) {
            batch.remove(key(oldest++));
          }
        });
  }

  void get() {
    requireFound(map.get(anyKey()));
  }

  void getInRead() {
    requireFound(map.getInRead(anyKey()));
  }

  void getInView() {
    requireFound(map.getInView(anyKey()));
  }

  void scan() {
    map.scan(anyKey(), 100, this::requireFound);
  }

  /** Inserts keys until there are this many, so that a long run of deletions never runs out. */
  void topUp(long keyCount) {
    while (next - oldest < keyCount) {
      insert(1000);
    }
  }

  /** Throws unless the map holds what the commits so far should have left at either end. */
  void verify() {
    if (map.get(key(oldest)) == null
        || map.get(key(next - 1)) == null
        || map.get(key(oldest - 1)) != null
        || map.get(key(next)) != null) {
      throw new IllegalStateException(name + " holds the wrong keys.");
    }
  }

  boolean isLoam() {
    return map instanceof LoamTextMap;
  }

  long checkpointCount() {
    return map instanceof LoamTextMap loam ? loam.checkpointCount() : 0;
  }

  void reopen() {
    map.close();
    map = TextMap.open(name, folder);
  }

  @Override
  public void close() {
    map.close();
    Workspace.delete(folder);
  }

  private void requireFound(byte @Nullable [] value) {
    if (value == null || value.length != VALUE_BYTES) {
      throw new IllegalStateException(name + " has lost a value.");
    }
  }

  private String anyKey() {
    return key(ThreadLocalRandom.current().nextLong(oldest, next));
  }

  private long anyMultipleOfFour() {
    return 4 * ThreadLocalRandom.current().nextLong((oldest + 3) / 4, next / 4);
  }

  static String key(long number) {
    return text(hash(number));
  }

  /** Each step can be undone within 63 bits, so no two numbers share a hash. */
  private static long hash(long number) {
    long mixed = (number * 0x9e3779b97f4a7c15L) & Long.MAX_VALUE;
    return ((mixed ^ (mixed >>> 31)) * 0xbf58476d1ce4e5b9L) & Long.MAX_VALUE;
  }

  private static String text(long hash) {
    return "user" + HexFormat.of().toHexDigits(hash);
  }

  private static byte[] randomized(byte[] value) {
    return Workspace.refill(value, ThreadLocalRandom.current());
  }
}
