package dev.loam.allocator.space;

import static dev.loam.arena.spi.Engine.PAGE_BYTES;

import dev.loam.arena.spi.Image;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a {@link HeapVerifier} found in a sound image. The check of a similar image can then skip
 * each part of the directory that the two images share.
 */
public final class Verified {
  /**
   * Consecutive runs that can be verified from their own descriptors alone, and what they add to
   * the verifier's totals.
   */
  record Span(
      int endPage,
      long firstDescriptor,
      long lastDescriptor,
      long descriptors,
      long listedRuns,
      long ownAllocations) {}

  /** By first page. */
  final Map<Integer, Span> spans = new HashMap<>();

  /** By page of the directory, how many of its descriptors are in use. */
  final Map<Integer, Integer> descriptorCounts = new HashMap<>();

  /** The types of allocation whose lists of slabs are all empty, as nearly all are. */
  final BitSet typesWithoutLists = new BitSet();

  private final @Nullable Image image;

  Verified(@Nullable Image image) {
    this.image = image;
  }

  /** Returns what is known before any image was verified. */
  public static Verified nothing() {
    return new Verified(null);
  }

  /**
   * Forgets the results that depend on a page that differs in {@code other}. This result's own
   * image must still be open.
   */
  void keepSharedWith(Image other) {
    if (image == null) {
      return;
    }
    var changed = new BitSet();
    other.forEachDifference(
        image,
        run ->
            changed.set(Directory.pageOf(run.offset()), (int) Math.ceilDiv(run.end(), PAGE_BYTES)));
    for (int type = 0; type <= Descriptor.METADATA; type++) {
      int first = Directory.pageOf(HeapHeader.slabList(type, Bin.at(0)));
      int last = Directory.pageOf(HeapHeader.slabList(type, Bin.at(Bin.COUNT - 1)));
      if (changed.get(first) || changed.get(last)) {
        typesWithoutLists.clear(type);
      }
    }
    descriptorCounts.keySet().removeIf(changed::get);
    spans
        .values()
        .removeIf(
            span -> {
              int next = changed.nextSetBit(Directory.pageOf(span.firstDescriptor));
              return next >= 0 && next <= Directory.pageOf(span.lastDescriptor);
            });
  }
}
