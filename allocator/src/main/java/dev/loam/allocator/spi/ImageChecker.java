package dev.loam.allocator.spi;

import dev.loam.allocator.internal.HeapChecker;
import dev.loam.arena.Store;
import dev.loam.arena.spi.Image;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Checks a series of images of a heap. Each check costs only what differs from the image before.
 */
public final class ImageChecker implements AutoCloseable {
  private final Store store;
  private final HeapChecker checker = new HeapChecker();
  private @Nullable Image last;

  /** Makes a checker for images of one store. */
  public ImageChecker(Store store) {
    this.store = store;
  }

  /** Returns the problems of the allocator's structures. The next call closes the image. */
  public List<String> check(Image image) {
    try {
      return checker.checkNext(store, image);
    } finally {
      close();
      last = image;
    }
  }

  @Override
  public void close() {
    if (last != null) {
      last.close();
    }
  }
}
