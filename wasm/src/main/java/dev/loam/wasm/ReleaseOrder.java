package dev.loam.wasm;

import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Releases output in the order of the commits, though threads that share a sync wake in any. */
final class ReleaseOrder {
  private CompletableFuture<Void> last = CompletableFuture.completedFuture(null);
  private volatile @Nullable Thread releasing;

  /** One write's place in the order. Closing it lets the next one go. */
  final class Place implements AutoCloseable {
    private final CompletableFuture<Void> done = new CompletableFuture<>();
    private @Nullable CompletableFuture<Void> previous;

    /** Joins the order. The caller holds the writer lock. */
    void take() {
      previous = last;
      last = done;
    }

    void release(Output output) {
      if (previous != null) {
        previous.join();
        releasing = Thread.currentThread();
        try {
          output.release();
        } finally {
          releasing = null;
        }
      }
    }

    @Override
    public void close() {
      if (previous != null) {
        var _ = previous.thenRun(() -> done.complete(null));
      }
    }
  }

  /** Returns whether this thread is running an effect, and so would wait for itself. */
  boolean isReleasing() {
    return Thread.currentThread().equals(releasing);
  }
}
