package dev.loam.bench.rivals;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.CompressionType;
import org.rocksdb.LRUCache;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/** RocksDB with synced batches. It reuses its log files, which spares a sync their growth. */
final class RocksTextMap implements TextMap {
  static {
    RocksDB.loadLibrary();
  }

  private final Options options = new Options();
  private final LRUCache cache = new LRUCache(2L << 30);
  private final BloomFilter filter = new BloomFilter(10);
  private final WriteOptions synced = new WriteOptions().setSync(true);
  private final RocksDB database;

  private record RocksBatch(WriteBatch batch) implements Batch {
    @Override
    public void put(String key, byte[] value) {
      try {
        batch.put(key.getBytes(UTF_8), value);
      } catch (RocksDBException e) {
        throw new IllegalStateException(e);
      }
    }

    @Override
    public void remove(String key) {
      try {
        batch.delete(key.getBytes(UTF_8));
      } catch (RocksDBException e) {
        throw new IllegalStateException(e);
      }
    }
  }

  RocksTextMap(Path folder) {
    options.setCreateIfMissing(true).optimizeLevelStyleCompaction().setRecycleLogFileNum(4);
    // The values are random. The list for each level, which the line above sets, would prevail.
    options.setCompressionPerLevel(List.of(CompressionType.NO_COMPRESSION));
    options.setCompressionType(CompressionType.NO_COMPRESSION);
    options.setTableFormatConfig(
        new BlockBasedTableConfig().setBlockCache(cache).setFilterPolicy(filter));
    try {
      database = RocksDB.open(options, folder.toString());
    } catch (RocksDBException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void write(Consumer<Batch> changes) {
    try (var batch = new WriteBatch()) {
      changes.accept(new RocksBatch(batch));
      database.write(synced, batch);
    } catch (RocksDBException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public byte @Nullable [] get(String key) {
    try {
      return database.get(key.getBytes(UTF_8));
    } catch (RocksDBException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void scan(String first, int count, Consumer<byte[]> values) {
    try (RocksIterator cursor = database.newIterator()) {
      cursor.seek(first.getBytes(UTF_8));
      for (int i = 0; i < count && cursor.isValid(); i++, cursor.next()) {
        values.accept(cursor.value());
      }
    }
  }

  @Override
  public void close() {
    database.close();
    synced.close();
    options.close();
    filter.close();
    cache.close();
  }
}
