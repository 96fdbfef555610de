package dev.loam.arena.internal.state;

import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.index.Forest;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.index.Nodes;
import dev.loam.arena.internal.segment.SpaceMap;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What a store holds after some transaction. The {@link Gate} says who may touch it. */
public final class StoreState implements AutoCloseable {
  private final Volume volume;
  private final SpaceMap space = new SpaceMap();
  private final Catalog catalog = new Catalog();
  private final Forest forest;
  private final Blocks blocks;
  private final List<Long> displacedSlots = new ArrayList<>();
  private final Set<Long> mappedArenas = ConcurrentHashMap.newKeySet();
  private @Nullable Redo redo;
  private int localCopyCount;
  private final AtomicLong transaction = new AtomicLong();

  /** Makes the state of an empty store. */
  public StoreState(Volume volume) {
    this.volume = volume;
    this.forest = new Forest(volume, space, this::forgetWrites);
    this.blocks = new Blocks(volume, space.table());
  }

  public Volume volume() {
    return volume;
  }

  public SpaceMap space() {
    return space;
  }

  public Catalog catalog() {
    return catalog;
  }

  public Forest forest() {
    return forest;
  }

  public Nodes nodes() {
    return forest.nodes();
  }

  public Blocks blocks() {
    return blocks;
  }

  public Leaf leaf(ArenaRecord arena, int window) {
    return nodes().leaf(arena.tree(), window);
  }

  /** Returns the number of the last transaction applied. */
  public long transaction() {
    return transaction.get();
  }

  /**
   * Returns the slots that index segments have left since the checkpoint, which still needs them.
   */
  public List<Long> displacedSlots() {
    return displacedSlots;
  }

  /** Says whether {@link Effects} must list the windows that replacing an arena changes. */
  public void setMapped(long arena, boolean value) {
    if (value) {
      mappedArenas.add(arena);
    } else {
      mappedArenas.remove(arena);
    }
  }

  /** Applies operations that are, or will be, part of the next transaction. */
  public void apply(MemorySegment operations, Effects effects) {
    apply(
        operations,
        effects,
        failure -> {
          throw failure;
        });
  }

  /** Ends a transaction. */
  public void advance(Effects effects) {
    effects.noteFreed(space.sweep());
    transaction.incrementAndGet();
  }

  /**
   * Makes a copy of an arena that is in no catalog and no journal. It is for a read-only store,
   * whose writer keeps the same blocks for as long as the reader locks the arena's version.
   */
  public ArenaRecord copyLocally(ArenaRecord source) {
    var copy =
        new ArenaRecord(
            0, source.isTape(), source.name, forest.copy(source.tree, source.tree.owner()));
    copy.sizeBytes = source.sizeBytes;
    copy.label = source.label;
    copy.version = source.version;
    localCopyCount++;
    return copy;
  }

  public void dropLocally(ArenaRecord copy) {
    localCopyCount--;
    forest.drop(copy.tree);
  }

  public boolean hasLocalCopies() {
    return localCopyCount > 0;
  }

  @Override
  public void close() {
    blocks.close();
  }

  void apply(MemorySegment operations, Effects effects, Consumer<RuntimeException> onFailure) {
    new Applier(this, operations, effects, redo).run(onFailure);
  }

  void startAt(long lastTransaction) {
    transaction.set(lastTransaction);
  }

  /** Chooses where the bytes that operations carry are collected, if anywhere. */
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
