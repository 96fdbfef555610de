package dev.loam.bench.rivals;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.lmdbjava.Cursor;
import org.lmdbjava.Dbi;
import org.lmdbjava.DbiFlags;
import org.lmdbjava.Env;
import org.lmdbjava.PutFlags;
import org.lmdbjava.Txn;

/** LMDB with its default, durable flags, integer keys, direct buffers and no lmdbjava checks. */
public final class LmdbValues implements Values {
  private final Env<ByteBuffer> env;
  private final Dbi<ByteBuffer> table;
  private final ByteBuffer keyBuffer = ByteBuffer.allocateDirect(8).order(ByteOrder.nativeOrder());
  private final ByteBuffer valueBuffer = ByteBuffer.allocateDirect(Workspace.VALUE_BYTES);
  private @Nullable Txn<ByteBuffer> transaction;

  public LmdbValues(Path folder) {
    env = Env.create().setMapSize(64L << 30).setMaxDbs(1).open(folder.toFile());
    table = env.openDbi("values", DbiFlags.MDB_CREATE, DbiFlags.MDB_INTEGERKEY);
  }

  /** Finds a value and reads its first word in place, all in one read transaction. */
  public long firstWord(long key) {
    if (transaction == null) {
      transaction = env.txnRead();
    }
    return Objects.requireNonNull(table.get(transaction, keyBuffer.putLong(0, key))).getLong(0);
  }

  /** Reads the first word of each value with a cursor. */
  public long scan() {
    long sum = 0;
    try (Txn<ByteBuffer> reading = env.txnRead();
        Cursor<ByteBuffer> cursor = table.openCursor(reading)) {
      while (cursor.next()) {
        sum += cursor.val().getLong(0);
      }
    }
    return sum;
  }

  @Override
  public void put(long key, byte[] value) {
    table.put(writing(), keyBuffer.putLong(0, key), valueBuffer.put(0, value));
  }

  @Override
  public void load(long key, byte[] value) {
    table.put(writing(), keyBuffer.putLong(0, key), valueBuffer.put(0, value), PutFlags.MDB_APPEND);
  }

  @Override
  public void commit() {
    try (Txn<ByteBuffer> ending = writing()) {
      ending.commit();
    }
    transaction = null;
  }

  @Override
  public void close() {
    if (transaction != null) {
      transaction.close();
    }
    env.close();
  }

  private Txn<ByteBuffer> writing() {
    if (transaction == null) {
      transaction = env.txnWrite();
    }
    return transaction;
  }
}
