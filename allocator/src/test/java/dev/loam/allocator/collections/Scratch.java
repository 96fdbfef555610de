package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A store in a temporary folder. Closing it checks that nothing leaked and that it is sound. */
final class Scratch implements AutoCloseable {
  private final Path folder;
  private final StoreOptions options;
  private Store store;

  Scratch(CopyMode mode) {
    try {
      folder = Files.createTempDirectory("loam-collections");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    options = StoreOptions.defaults().withCopyMode(mode);
    store = Store.open(path(), options);
  }

  Path path() {
    return folder.resolve("test.loam");
  }

  Heap heap() {
    return Heap.of(store);
  }

  Heap reopen() {
    store.close();
    store = Store.open(path(), options);
    return heap();
  }

  @Override
  public void close() throws IOException {
    try (Store closing = store) {
      Heap heap = heap();
      assertThat(heap.collector().findLeaks().count()).as("leaks").isZero();
      heap.commit();
      assertThat(closing.check().problems()).isEmpty();
      HeapCollection.describe(heap).keySet().forEach(name -> HeapCollection.delete(heap, name));
      assertThat(heap.collector().findLeaks().count()).as("left by deletion").isZero();
      if (heap.roots().isEmpty()) {
        assertThat(heap.statistics().allocationCount()).isZero();
      }
    } finally {
      Files.delete(path());
      Files.delete(folder);
    }
  }
}
