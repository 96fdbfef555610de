package dev.loam.bench.rivals;

import java.nio.file.Path;
import java.util.function.Consumer;
import org.h2.mvstore.Cursor;
import org.h2.mvstore.MVMap;
import org.h2.mvstore.MVStore;
import org.h2.mvstore.type.ByteArrayDataType;
import org.h2.mvstore.type.StringDataType;
import org.jspecify.annotations.Nullable;

/**
 * H2's MVStore, with a cache that holds all the values, and a sync after each commit. Writers take
 * no lock of ours, so one's commit may carry the changes of others.
 */
final class MvTextMap implements TextMap {
  private final MVStore store;
  private final MVMap<String, byte[]> map;
  private final Batch batch =
      new Batch() {
        @Override
        public void put(String key, byte[] value) {
          map.put(key, value.clone());
        }

        @Override
        public void remove(String key) {
          map.remove(key);
        }
      };

  MvTextMap(Path folder) {
    store =
        new MVStore.Builder()
            .fileName(folder.resolve("map.mv").toString())
            .autoCommitDisabled()
            .cacheSize(1024)
            .open();
    map =
        store.openMap(
            "map",
            new MVMap.Builder<String, byte[]>()
                .keyType(StringDataType.INSTANCE)
                .valueType(ByteArrayDataType.INSTANCE));
  }

  @Override
  public void write(Consumer<Batch> changes) {
    changes.accept(batch);
    store.commit();
    store.sync();
  }

  @Override
  public byte @Nullable [] get(String key) {
    byte[] value = map.get(key);
    return value == null ? null : value.clone();
  }

  @Override
  public void scan(String first, int count, Consumer<byte[]> values) {
    Cursor<String, byte[]> cursor = map.cursor(first);
    for (int i = 0; i < count && cursor.hasNext(); i++) {
      cursor.next();
      values.accept(cursor.getValue().clone());
    }
  }

  @Override
  public void close() {
    store.close();
  }
}
