package dev.loam.arena.internal.txn;

import dev.loam.arena.StoreFullException;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.index.Tree;
import dev.loam.arena.internal.pending.Layer;
import dev.loam.arena.internal.pending.Layers;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.Base;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.internal.txn.PageWriter.Target;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Writes committed changes from layers to the blocks of their base. A <em>sweep</em> takes a base's
 * oldest layers and goes through its windows in order, a step at a time, so a page that changed a
 * hundred times is written once. This is the only code that overwrites a block in use, and it never
 * overwrites one that a snapshot, a fork or a pin shares.
 *
 * <ol>
 *   <li>A step verifies its blocks, and makes a record of their new checksums durable.
 *   <li>Then it overwrites the blocks. If a crash tears or loses that write, recovery rebuilds the
 *       layers from the journal. They hold every byte that was changing, so the block with the
 *       layers applied still has the recorded checksum.
 *   <li>After the last step the devices are synced, and only then does a record drop the layers.
 * </ol>
 *
 * So recovery has nothing to redo: the next sweep starts from the first window again.
 */
public final class WriteBack implements AutoCloseable {
  /** About a millisecond's work, for which commits may have to wait. */
  static final int STEP_PAGES = 256;

  private static final class Sweep {
    final List<Layer> layers;
    int nextWindow;

    Sweep(List<Layer> layers) {
      this.layers = layers;
    }
  }

  /** The windows of one step. */
  private static final class Step {
    int pageCount;
    int nextWindow;
    boolean endsSweep;
  }

  private final StoreState state;
  private final Committer committer;
  private final WindowPlanner planner;
  private final Overwrites overwrites;
  private final Map<Base, Sweep> sweeps = new HashMap<>();

  /** True at first, as recovery may have redone the writes of format 1. */
  private boolean hasUnsyncedOverwrites = true;

  public WriteBack(StoreState state, Committer committer, WindowPlanner planner) {
    this.state = state;
    this.committer = committer;
    this.planner = planner;
    this.overwrites = new Overwrites(state.volume());
  }

  /** Writes back all of an arena's layers. */
  public void finish(ArenaRecord arena) {
    committer
        .failures()
        .run(
            () -> {
              arena.closeLayer();
              try {
                stepToEnd(arena);
              } catch (StoreFullException full) {
                if (!freeZeroedPages(arena)) {
                  throw full;
                }
                stepToEnd(arena);
              }
            });
  }

  /**
   * Writes back every arena's layers. If the disk has no room for one arena's, it does the others,
   * tries that one again, and only then throws.
   */
  void finishAll() {
    committer
        .failures()
        .run(
            () -> {
              List<ArenaRecord> left = new ArrayList<>();
              for (ArenaRecord arena : List.copyOf(state.catalog().arenas())) {
                try {
                  if (!arena.layers().isEmpty()) {
                    finish(arena);
                  }
                } catch (StoreFullException full) {
                  left.add(arena); // A later one may free the space.
                }
              }
              left.forEach(this::finish);
              state.chunkPool().trim();
            });
  }

  /**
   * Does one step for an arena whose oldest layer is closed, and returns how many pages it wrote.
   */
  int step(ArenaRecord arena, int leastPages) {
    return committer.failures().change(() -> step(arena, sweepOf(arena), leastPages, true));
  }

  @Override
  public void close() {
    overwrites.close();
  }

  private void stepToEnd(ArenaRecord arena) {
    while (!arena.layers().isEmpty()) {
      step(arena, STEP_PAGES);
    }
  }

  private int step(ArenaRecord arena, Sweep sweep, int leastPages, boolean mayEnd) {
    var step = new Step();
    overwrites.clear();
    committer.transact(draft -> plan(draft, arena, sweep, step, leastPages, mayEnd));
    if (!overwrites.isEmpty()) {
      if (committer.isReaderInDoubt()) {
        return 0; // It may have the old checksums. The next step moves these pages instead.
      }
      hasUnsyncedOverwrites = true;
      overwrites.write();
      state.volume().startWriteback();
    }
    sweep.nextWindow = step.nextWindow < 0 ? Tree.MAX_WINDOWS : step.nextWindow;
    if (step.nextWindow < 0 && mayEnd) {
      if (!step.endsSweep) {
        committer.transact(draft -> end(draft, arena, sweep));
        hasUnsyncedOverwrites = false;
      }
      sweeps.remove(arena.base());
    }
    return step.pageCount;
  }

  private void plan(
      Draft draft, ArenaRecord arena, Sweep sweep, Step step, int leastPages, boolean mayEnd) {
    draft.noteWritingBack();
    draft.touchKeepingContent(arena, sweep.layers);
    planner.begin(arena);
    int window = Layers.nextWindow(sweep.layers, sweep.nextWindow);
    for (;
        window >= 0 && step.pageCount < leastPages;
        window = Layers.nextWindow(sweep.layers, window + 1)) {
      step.pageCount +=
          planner.writeBack(new Target(draft, arena, window), sweep.layers.size(), overwrites);
    }
    step.nextWindow = window;
    step.endsSweep = mayEnd && window < 0 && overwrites.isEmpty() && !hasUnsyncedOverwrites;
    if (step.endsSweep) {
      draft.operations().writtenBack(arena.id(), sweep.layers.size());
    }
  }

  private static void end(Draft draft, ArenaRecord arena, Sweep sweep) {
    draft.noteWritingBack();
    draft.syncAllFirst();
    draft.operations().writtenBack(arena.id(), sweep.layers.size());
  }

  /**
   * Returns the sweep under way, or starts one with all the closed layers that its base can take.
   */
  private Sweep sweepOf(ArenaRecord arena) {
    Sweep sweep = sweeps.get(arena.base());
    if (sweep != null) {
      return sweep;
    }
    sweeps.keySet().removeIf(base -> base.users().isEmpty());
    List<ArenaRecord> group = arena.base().groupOf(arena);
    if (group.size() < arena.base().users().size()) {
      committer.split(arena);
    }
    List<Layer> layers = arena.layers().list();
    int count = arena.openLayer() == null ? layers.size() : layers.size() - 1;
    for (ArenaRecord member : group) {
      List<Layer> others = member.layers().list();
      count = Math.min(count, others.size());
      while (!others.get(count - 1).equals(layers.get(count - 1))) {
        count--;
      }
    }
    sweep = new Sweep(List.copyOf(layers.subList(0, count)));
    sweeps.put(arena.base(), sweep);
    return sweep;
  }

  /**
   * On a full disk, writes back the windows in which data was deleted, since the sweep may be stuck
   * at an earlier one. Returns whether there were any.
   */
  private boolean freeZeroedPages(ArenaRecord arena) {
    sweeps.remove(arena.base());
    Sweep sweep = sweepOf(arena);
    boolean hasFreed = false;
    for (int window = -1; (window = Layers.nextWindow(sweep.layers, window + 1)) >= 0; ) {
      if (zeroesData(arena, sweep, window)) {
        sweep.nextWindow = window;
        try {
          committer.failures().change(() -> step(arena, sweep, 1, false));
          hasFreed = true;
        } catch (StoreFullException stillFull) {
          Diagnostics.LOG.log(
              System.Logger.Level.DEBUG, "No room to write a window back", stillFull);
        } finally {
          sweep.nextWindow = 0;
        }
      }
    }
    return hasFreed;
  }

  private boolean zeroesData(ArenaRecord arena, Sweep sweep, int window) {
    Leaf leaf = state.leaf(arena, window);
    return Layers.pagesOf(sweep.layers, window).stream()
        .anyMatch(
            page -> leaf.hasData(page) && arena.layers().zeroes(sweep.layers.size(), window, page));
  }
}
