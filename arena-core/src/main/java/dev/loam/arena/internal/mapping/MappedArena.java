package dev.loam.arena.internal.mapping;

import dev.loam.arena.AccessHint;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.pending.Layers;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.spi.Mapping;
import java.lang.foreign.MemorySegment;
import java.util.Set;

/**
 * An arena that is mapped into a region. Subclasses follow an arena that changes; this class by
 * itself maps an image, whose content never does.
 */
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

  /** Switches to a state that was loaded afresh, and to the arena's record in it. */
  void rebind(StoreState state, ArenaRecord arena) {
    layout = new Layout(region, state, arena);
    layout.layAll();
  }

  /** Updates the mapping after a change of the arena's size or layers. */
  void follow() {
    showLayers();
  }

  /**
   * Updates the mapping after a transaction has replaced the arena's content.
   *
   * @param windows those whose blocks have changed
   */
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
