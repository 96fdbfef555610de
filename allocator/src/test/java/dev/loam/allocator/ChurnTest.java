package dev.loam.allocator;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.Store;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Runs in one mode, since where objects go does not depend on the mode. */
class ChurnTest {
  enum Mix {
    SMALL(4 << 20),
    AROUND_A_PAGE(16 << 20),
    EVERY_MAGNITUDE(48 << 20);

    final long liveBytes;

    Mix(long liveBytes) {
      this.liveBytes = liveBytes;
    }

    int nextSize(Random random) {
      return switch (this) {
        case SMALL -> random.nextInt(16, 513);
        case AROUND_A_PAGE -> random.nextInt(16, 8192);
        case EVERY_MAGNITUDE -> (int) Math.pow(2, random.nextDouble(4, 18));
      };
    }
  }

  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource
  void theHeapStaysCloseToItsLiveBytes(Mix mix) {
    churn(mix, 3);
  }

  @Tag("long")
  @ParameterizedTest
  @EnumSource
  void theHeapStaysCloseToItsLiveBytesAtLength(Mix mix) {
    churn(mix, 20);
  }

  /** Replaces the live bytes at random, {@code turns} times over and a 25th in each commit. */
  private void churn(Mix mix, int turns) {
    try (Store store = Store.open(folder.resolve("churn.loam"))) {
      Heap heap = Heap.of(store);
      var random = new Random(7);
      List<Long> refs = new ArrayList<>();
      long liveBytes = 0;
      long nextCommit = mix.liveBytes;
      for (long madeBytes = 0; madeBytes < (turns + 1) * mix.liveBytes; ) {
        while (liveBytes > mix.liveBytes) {
          Collections.swap(refs, random.nextInt(refs.size()), refs.size() - 1);
          liveBytes -= heap.sizeOf(refs.getLast());
          heap.free(refs.removeLast());
        }
        int size = mix.nextSize(random);
        refs.add(heap.allocate(size));
        liveBytes += size;
        madeBytes += size;
        if (madeBytes > nextCommit) {
          heap.commit();
          nextCommit += mix.liveBytes / 25;
        }
      }
      heap.commit();
      assertThat(heap.statistics().liveBytes()).isEqualTo(liveBytes);
      assertThat((double) heap.sizeBytes() / liveBytes).isLessThan(1.3);
      assertThat(store.check().problems()).isEmpty();
    }
  }
}
