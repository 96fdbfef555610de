package dev.loam.bench.rivals;

import java.nio.file.Path;
import org.h2.mvstore.MVMap;
import org.h2.mvstore.MVStore;
import org.h2.mvstore.type.ByteArrayDataType;
import org.h2.mvstore.type.LongDataType;

/** H2's MVStore, with a cache that holds all the values, and a sync after each commit. */
final class MvValues implements Values {
  private final MVStore store;
  private final MVMap<Long, byte[]> map;

  MvValues(Path folder) {
    store =
        new MVStore.Builder()
            .fileName(folder.resolve("values.mv").toString())
            .autoCommitDisabled()
            .cacheSize(2048)
            .open();
    map =
        store.openMap(
            "values",
            new MVMap.Builder<Long, byte[]>()
                .keyType(LongDataType.INSTANCE)
                .valueType(ByteArrayDataType.INSTANCE));
  }

  @Override
  public void put(long key, byte[] value) {
    map.put(key, value.clone());
  }

  @Override
  public void commit() {
    store.commit();
    store.sync();
  }

  @Override
  public void close() {
    store.close();
  }
}
