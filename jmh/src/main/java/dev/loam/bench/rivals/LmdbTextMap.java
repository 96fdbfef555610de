package dev.loam.bench.rivals;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.lmdbjava.Cursor;
import org.lmdbjava.Dbi;
import org.lmdbjava.DbiFlags;
import org.lmdbjava.Env;
import org.lmdbjava.GetOp;
import org.lmdbjava.Txn;

/** LMDB with its default, durable flags. Each thread has direct buffers of its own. */
final class LmdbTextMap implements TextMap {
  private static final ThreadLocal<Buffers> BUFFERS = ThreadLocal.withInitial(Buffers::new);

  private final Env<ByteBuffer> env;
  private final Dbi<ByteBuffer> table;

  private static final class Buffers {
    private final ByteBuffer key = ByteBuffer.allocateDirect(256);
    private final ByteBuffer value = ByteBuffer.allocateDirect(4096);

    ByteBuffer key(String text) {
      return key.clear().put(text.getBytes(UTF_8)).flip();
    }

    ByteBuffer value(byte[] bytes) {
      return value.clear().put(bytes).flip();
    }
  }

  LmdbTextMap(Path folder) {
    env = Env.create().setMapSize(64L << 30).setMaxDbs(1).setMaxReaders(126).open(folder.toFile());
    table = env.openDbi("map", DbiFlags.MDB_CREATE);
  }

  @Override
  public void write(Consumer<Batch> changes) {
    Buffers buffers = BUFFERS.get();
    try (Txn<ByteBuffer> writing = env.txnWrite()) {
      changes.accept(
          new Batch() {
            @Override
            public void put(String key, byte[] value) {
              table.put(writing, buffers.key(key), buffers.value(value));
            }

            @Override
            public void remove(String key) {
              table.delete(writing, buffers.key(key));
            }
          });
      writing.commit();
    }
  }

  @Override
  public byte @Nullable [] get(String key) {
    try (Txn<ByteBuffer> reading = env.txnRead()) {
      ByteBuffer value = table.get(reading, BUFFERS.get().key(key));
      return value == null ? null : copyOf(value);
    }
  }

  @Override
  public void scan(String first, int count, Consumer<byte[]> values) {
    try (Txn<ByteBuffer> reading = env.txnRead();
        Cursor<ByteBuffer> cursor = table.openCursor(reading)) {
      boolean isFound = cursor.get(BUFFERS.get().key(first), GetOp.MDB_SET_RANGE);
      for (int i = 0; i < count && isFound; i++, isFound = cursor.next()) {
        values.accept(copyOf(cursor.val()));
      }
    }
  }

  @Override
  public void close() {
    env.close();
  }

  private static byte[] copyOf(ByteBuffer buffer) {
    var bytes = new byte[buffer.remaining()];
    buffer.get(buffer.position(), bytes);
    return bytes;
  }
}
