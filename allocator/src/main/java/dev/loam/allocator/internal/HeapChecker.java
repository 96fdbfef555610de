package dev.loam.allocator.internal;

import dev.loam.allocator.space.HeapHeader;
import dev.loam.allocator.space.HeapVerifier;
import dev.loam.allocator.space.Verified;
import dev.loam.arena.Store;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.spi.ArenaInfo;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.ByteRange;
import dev.loam.arena.spi.Checker;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.Stores;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** The heaps' part in {@link Store#check()}. */
public final class HeapChecker implements Checker {
  private Verified last = Verified.nothing();

  /** Called by the service loader. */
  public HeapChecker() {}

  /** Checks the allocator's structures in an image, which stays open. */
  public static List<String> check(Store store, Image image) {
    return new HeapChecker().checkNext(store, image);
  }

  /** Like {@link #check(Store, Image)}. The previous call's image must still be open. */
  public List<String> checkNext(Store store, Image image) {
    Verified earlier = last;
    last = Verified.nothing();
    var pages = new CommitPages(image, null);
    try {
      last =
          HeapVerifier.verify(
              image,
              OpenHeaps.where(store, image.name()),
              earlier,
              (offset, wordBytes) ->
                  pages.load(
                      Objects.checkFromIndexSize(offset, wordBytes, pages.sizeBytes), wordBytes));
      return List.of();
    } catch (StoreCorruptException | StoreFormatException e) {
      return List.of(String.valueOf(e.getMessage()));
    }
  }

  @Override
  public List<String> check(Store store) {
    Engine engine = Stores.engineOf(store);
    List<String> problems = new ArrayList<>();
    for (ArenaInfo heap : engine.list(OpenHeaps.KIND)) {
      try (Image image = HeapView.pin(engine, heap.name())) {
        if (image != null) {
          problems.addAll(check(store, image));
        }
      }
    }
    return problems;
  }

  @Override
  public Optional<String> describe(Store store, ArenaName arena, ByteRange damaged) {
    if (!arena.kind().equals(OpenHeaps.KIND)) {
      return Optional.empty();
    }
    return Optional.of(
        damaged.offset() < HeapHeader.FIRST_REF
            ? "the allocator's own structures in " + arena
            : "references %d to %d of %s".formatted(damaged.offset(), damaged.end() - 1, arena));
  }
}
