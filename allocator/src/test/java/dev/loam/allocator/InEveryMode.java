package dev.loam.allocator;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Gives each test a new store and its heap, once for each mode, and checks the store after it. */
@ParameterizedClass
@EnumSource(CopyMode.class)
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class InEveryMode {
  static final int PAGE = 4096;
  static final int MIB = 1 << 20;

  @Parameter CopyMode mode;
  @TempDir Path folder;
  Path file;
  Store store;
  Heap heap;

  @BeforeEach
  void open() {
    file = folder.resolve("test.loam");
    store = Store.open(file, StoreOptions.defaults().withCopyMode(mode));
    heap = Heap.of(store);
  }

  @AfterEach
  void checkAndClose() {
    try (Store last = store) {
      assertThat(last.check().problems()).isEmpty();
    }
  }

  void reopen() {
    store.close();
    open();
  }

  Store openReadOnly() {
    return Store.open(file, StoreOptions.defaults().withReadOnly(true));
  }

  /** Commits a root that holds one {@code long}, and returns its reference. */
  long commitValue(String root, long value) {
    long ref = heap.allocate(Long.BYTES, Heap.LEAF);
    heap.putLong(ref, value);
    heap.setRoot(root, ref);
    heap.commit();
    return ref;
  }

  static List<Long> walk(Heap heap) {
    List<Long> refs = new ArrayList<>();
    heap.walk(refs::add);
    return refs;
  }
}
