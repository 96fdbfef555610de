package dev.loam.snapshot.archive;

import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.PagedArena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Paged arenas under temporary names. Closing deletes those that have not been renamed. */
final class Staging implements AutoCloseable {
  private static final long COMMIT_PAGES = 4096;

  private final Engine engine;
  private final List<ArenaName> names = new ArrayList<>();

  Staging(Engine engine) {
    this.engine = engine;
  }

  /** Starts an arena that shares the pages of {@code origin}, or else holds zeros. */
  StagedHeap start(Optional<ArenaName> origin, long sizeBytes) {
    ArenaName name = ArenaName.temporary();
    engine.transact(
        change ->
            origin.ifPresentOrElse(
                source -> change.copy(source, name), () -> change.createPaged(name)));
    names.add(name);
    long reach = Math.max(sizeBytes, engine.find(name).orElseThrow().sizeBytes());
    long windows = Math.max(1, Math.ceilDiv(reach, Engine.WINDOW_BYTES));
    return new StagedHeap(
        name, engine.openPaged(name, 0, windows * Engine.WINDOW_BYTES), sizeBytes);
  }

  /** An arena that is being written. */
  static final class StagedHeap implements AutoCloseable {
    private final ArenaName name;
    private final PagedArena arena;
    private final long sizeBytes;
    private long storedPages;

    private StagedHeap(ArenaName name, PagedArena arena, long sizeBytes) {
      this.name = name;
      this.arena = arena;
      this.sizeBytes = sizeBytes;
    }

    void write(long offset, MemorySegment block) {
      arena.grow(sizeBytes);
      arena.barrier().put(offset, block);
      count();
    }

    void clear(long offset) {
      if (offset < arena.sizeBytes()) {
        arena.zero(offset, BlockSection.BYTES);
        count();
      }
    }

    private void count() {
      if (++storedPages % COMMIT_PAGES == 0) {
        arena.commit(_ -> {});
      }
    }

    /** Makes the content durable, and returns the temporary name. */
    ArenaName finish(byte[] label) {
      arena.grow(sizeBytes);
      arena.commit(change -> change.setLabel(name, label));
      return name;
    }

    @Override
    public void close() {
      arena.close();
    }
  }

  @Override
  public void close() {
    List<ArenaName> left = names.stream().filter(name -> engine.find(name).isPresent()).toList();
    if (!left.isEmpty()) {
      engine.transact(change -> left.forEach(change::delete));
    }
  }
}
