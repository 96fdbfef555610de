package dev.loam.bench.rivals;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.rocksdb.CompressionType;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/** RocksDB with synced batches. It reuses its log files, which spares a sync their growth. */
final class RocksValues implements Values {
  static {
    RocksDB.loadLibrary();
  }

  private final Options options = new Options();
  private final WriteOptions synced = new WriteOptions().setSync(true);
  private final WriteBatch batch = new WriteBatch();
  private final RocksDB database;

  RocksValues(Path folder) {
    options.setCreateIfMissing(true).optimizeLevelStyleCompaction().setRecycleLogFileNum(4);
    options.setCompressionType(CompressionType.NO_COMPRESSION); // The values are random.
    try {
      database = RocksDB.open(options, folder.toString());
    } catch (RocksDBException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void put(long key, byte[] value) {
    try {
      batch.put(ByteBuffer.allocate(8).putLong(key).array(), value);
    } catch (RocksDBException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void commit() {
    try {
      database.write(synced, batch);
    } catch (RocksDBException e) {
      throw new IllegalStateException(e);
    }
    batch.clear();
  }

  @Override
  public void close() {
    database.close();
    batch.close();
    synced.close();
    options.close();
  }
}
