package dev.loam.arena.internal.mapping;

import dev.loam.arena.AccessHint;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.pending.Layers;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.spi.Mapping;
import java.lang.foreign.MemorySegment;
import java.util.Set;

/** An arena in a region. On its own, it is the mapping of an image, whose content never changes. */
class MappedArena implements Mapping {
  final Mappings mappings;
  final Region region;
  private volatile Layout layout;
  private volatile boolean isClosed;

  /** Held for as long as the region may read them. */
  private Layers layers = Layers.NONE;

  MappedArena(Mappings mappings, Region region, StoreState state, ArenaRecord arena) {
    this.mappings = mappings;
    this.region = region;
    this.layout = new Layout(region, state, arena);
  }

  @Override
  public final MemorySegment memory() {
    return region.memory();
  }

  @Override
  public final void advise(long offset, long sizeBytes, AccessHint hint) {
    region.advise(offset, sizeBytes, hint);
  }

  @Override
  public final void prepare(long offset, long sizeBytes, boolean forWriting) {
    if (forWriting && memory().isReadOnly()) {
      throw new UnsupportedOperationException(subject() + " is mapped read-only.");
    }
    region.prepare(offset, sizeBytes, forWriting);
  }

  @Override
  public void close() {
    mappings.locks().runInTurnIfOpen(this::unmap);
  }

  final Layout layout() {
    return layout;
  }

  final StoreState state() {
    return layout.state();
  }

  final ArenaRecord arena() {
    return layout.arena();
  }

  final String subject() {
    return mappings.subject(arena());
  }

  final boolean isClosed() {
    return isClosed;
  }

  final void ensureOpen() {
    if (isClosed) {
      throw new IllegalStateException(subject() + " is closed, or was deleted.");
    }
  }

  /** Follows the arena into a state that has replaced its own. */
  void rebind(StoreState state, ArenaRecord arena) {
    layout = new Layout(region, state, arena);
    layout.layAll();
  }

  /** Follows a change of the arena's size or layers. */
  void follow() {
    showLayers();
  }

  /** Follows a transaction that gave the arena other content, and other blocks in those windows. */
  void followReplacement(Set<Integer> windows) {}

  final void showLayers() {
    Layers old = layers;
    if (!old.equals(arena().layers())) {
      region.setLayers(arena().layers().table());
      layers = arena().layers().retain();
      old.close();
    }
  }

  /** Closes the mapping. The caller holds the turn. */
  final void unmap() {
    if (!isClosed) {
      isClosed = true;
      mappings.forget(this);
      AddressSpace.release(region);
      layers.close();
      releaseSlots();
    }
  }

  /** Gives back the slots that only the mapping knew of. */
  void releaseSlots() {}
}
