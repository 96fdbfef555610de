package dev.loam.arena.internal.state;

import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.index.Forest;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.index.NodeCache;
import dev.loam.arena.internal.pending.ChunkPool;
import dev.loam.arena.internal.pending.Layers;
import dev.loam.arena.internal.segment.SpaceMap;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What a store holds after some transaction. The {@link StoreLocks} says who may touch it. */
public final class StoreState implements AutoCloseable {
  private final Volume volume;
  private final SpaceMap space = new SpaceMap();
  private final ArenaCatalog catalog = new ArenaCatalog();
  private final Forest forest;
  private final DataBlocks blocks;
  private final List<Long> displacedSlots = new ArrayList<>();
  private final Set<Long> mappedArenas = ConcurrentHashMap.newKeySet();
  private @Nullable Redo redo;
  private final ChunkPool chunkPool = new ChunkPool();
  private final EarlierLayers earlierLayers = new EarlierLayers(chunkPool);
  private final Set<ArenaRecord> views = ConcurrentHashMap.newKeySet();
  private final AtomicLong transaction = new AtomicLong();

  /** Makes the state of an empty store. */
  public StoreState(Volume volume) {
    this.volume = volume;
    this.forest = new Forest(volume, space, this::forgetWrites);
    this.blocks = new DataBlocks(volume, space.table());
  }

  public Volume volume() {
    return volume;
  }

  public SpaceMap space() {
    return space;
  }

  public ArenaCatalog catalog() {
    return catalog;
  }

  public Forest forest() {
    return forest;
  }

  public NodeCache nodes() {
    return forest.nodes();
  }

  public DataBlocks blocks() {
    return blocks;
  }

  public ChunkPool chunkPool() {
    return chunkPool;
  }

  public Leaf leaf(ArenaRecord arena, int window) {
    return nodes().leaf(arena.tree(), window);
  }

  /** Returns the number of the last transaction applied. */
  public long transaction() {
    return transaction.get();
  }

  /**
   * Returns the slots that index segments have moved out of since the last checkpoint. That
   * checkpoint still refers to them, so they cannot be freed yet.
   */
  public List<Long> displacedSlots() {
    return displacedSlots;
  }

  /**
   * Says whether an arena is mapped. If so, replacing its content makes {@link OperationEffects}
   * list the windows that change.
   */
  public void setMapped(long arena, boolean value) {
    if (value) {
      mappedArenas.add(arena);
    } else {
      mappedArenas.remove(arena);
    }
  }

  /** Applies operations that are, or will be, part of the next transaction. */
  public void apply(MemorySegment operations, OperationEffects effects) {
    apply(
        operations,
        effects,
        failure -> {
          throw failure;
        });
  }

  /** Ends a transaction. */
  public void advance(OperationEffects effects) {
    effects.noteFreed(space.sweep());
    transaction.incrementAndGet();
  }

  /**
   * Ends a transaction that only added to layers, and so emptied no segment. Returns its number.
   */
  public long advanceOverChanges() {
    return transaction.incrementAndGet();
  }

  /**
   * Makes a view of an arena as of a tick. The view shares the arena's base until {@link #rebase}.
   */
  public ArenaRecord openView(ArenaRecord source, long asOf) {
    var view = new ArenaRecord(0, source.isTape(), source.name, source.base);
    view.sizeBytes = source.sizeBytes;
    view.label = source.label;
    view.layers = source.layers.asOf(asOf);
    try {
      views.add(view);
    } catch (Error e) {
      closeView(view);
      throw e;
    }
    return view;
  }

  /** Gives a view another base, which has the same blocks. */
  public void rebase(ArenaRecord view, Base base) {
    view.base = base;
  }

  public void closeView(ArenaRecord view) {
    views.remove(view);
    view.setLayers(Layers.NONE);
  }

  /** Returns the open views. */
  public Set<ArenaRecord> views() {
    return Collections.unmodifiableSet(views);
  }

  /**
   * Copies a base in constant time. If no arena comes to use the copy, the caller must drop its
   * tree.
   */
  public Base copyOf(Base base, String owner) {
    return new Base(forest.copy(base.tree, owner), base.version);
  }

  @Override
  public void close() {
    blocks.close();
    views.forEach(view -> view.setLayers(Layers.NONE));
    catalog.arenas().forEach(arena -> arena.setLayers(Layers.NONE));
    chunkPool.close();
  }

  EarlierLayers earlierLayers() {
    return earlierLayers;
  }

  void apply(
      MemorySegment operations, OperationEffects effects, Consumer<RuntimeException> onFailure) {
    new OperationApplier(this, operations, effects, redo).run(onFailure);
  }

  void startAt(long lastTransaction) {
    transaction.set(lastTransaction);
  }

  /**
   * Sets where the block writes of later operations are collected for redoing, or null for nowhere.
   */
  void collectWrites(@Nullable Redo target) {
    redo = target;
  }

  boolean isMapped(long arena) {
    return mappedArenas.contains(arena);
  }

  private void forgetWrites(long block) {
    if (redo != null) {
      redo.forget(block);
    }
  }
}
