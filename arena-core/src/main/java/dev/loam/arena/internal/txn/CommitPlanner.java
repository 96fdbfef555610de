package dev.loam.arena.internal.txn;

import dev.loam.arena.StoreFullException;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.PagerCapture;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.os.Scratchpad;
import dev.loam.arena.internal.pending.Layer;
import dev.loam.arena.internal.pending.PageChanges;
import dev.loam.arena.internal.segment.Addresses;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.internal.txn.PageWriter.Target;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/**
 * Turns a heap's captured changes into the operations of a draft. Usually the changed lines go into
 * the journal, and nothing else is written until write-back.
 *
 * <p>That writes each byte twice, which is too much for a <em>bulk</em> commit: one that rewrites
 * much of its windows. Such a commit writes each <em>heavy</em> window whole to a new home, and
 * journals only where that home is.
 */
public final class CommitPlanner implements AutoCloseable {
  /** A window with this many bytes of changes is heavy: it is cheaper to write it whole. */
  private static final int HEAVY_BYTES = 384 << 10;

  /** Takes the place of {@link #HEAVY_BYTES} once the draft is larger than a chain may be. */
  private static final int LATE_HEAVY_BYTES = 64 << 10;

  /**
   * A commit with this many bytes in heavy windows is bulk, however many pages of layers must be
   * written back first.
   */
  private static final long BULK_BYTES = 16 << 20;

  private final StoreState state;
  private final Committer committer;
  private final Pacing pacing;
  private final WriteBack writeBack;
  private final WindowContent content;
  private final PageWriter writer;
  private final NativeBuffer lines = new NativeBuffer((long) Leaf.PAGES * PageChanges.MAX_BYTES);

  /**
   * One commit.
   *
   * @param sizeBytes the arena's new size, which is raised to cover its data
   * @param verified the pages whose blocks were found sound since the arena was mapped
   */
  public record Commit(ArenaRecord arena, PagerCapture capture, long sizeBytes, BitSet verified) {}

  /** What planning one keeps track of. */
  private static final class Plan {
    final Draft draft;
    final Commit commit;
    final long layer;
    final List<Long> spareSlots = new ArrayList<>();
    long endPage;

    Plan(Draft draft, Commit commit, long layer) {
      this.draft = draft;
      this.commit = commit;
      this.layer = layer;
    }
  }

  public CommitPlanner(StoreState state, Committer committer, Pacing pacing, WriteBack writeBack) {
    this.state = state;
    this.committer = committer;
    this.pacing = pacing;
    this.writeBack = writeBack;
    this.content = new WindowContent(state);
    this.writer = new PageWriter(state);
  }

  /**
   * Returns whether a commit is bulk. If it is, this first writes the arena's layers back, since an
   * older layer would otherwise be applied over a new home's newer content. The caller holds the
   * turn until the commit is drafted.
   */
  public boolean prepareIfBulk(Commit commit) {
    ArenaRecord arena = commit.arena;
    long heavyBytes = commit.capture.heavyBytes(HEAVY_BYTES);
    long pendingBytes = arena.layers().pageCount() * Places.BLOCK_BYTES;
    if (heavyBytes < Math.clamp(pendingBytes, 1, BULK_BYTES)
        && commit.capture.changes().byteSize() < pacing.chainLimitBytes()) {
      return false;
    }
    try {
      writeBack.finish(arena);
    } catch (StoreFullException full) {
      return false; // The journal may have room, and this commit may free the rest.
    }
    if (arena.base().users().size() > 1) {
      committer.split(arena);
    }
    return true;
  }

  /**
   * Drafts a commit. The pager may have put changed windows in scratch slots. This returns those
   * that did not become homes, for the caller to release after the commit.
   */
  public List<Long> plan(Draft draft, Commit commit, boolean isBulk) {
    ArenaRecord arena = commit.arena;
    Layer open = arena.openLayer();
    var plan = new Plan(draft, commit, open == null ? state.catalog().takeId() : open.id());
    if (commit.capture.heavyBytes(Long.MAX_VALUE) == 0 && !isBulk) {
      journal(plan, commit.capture.changes());
    } else {
      commit.capture.windows().forEach(window -> planWindow(plan, window, isBulk));
    }
    long sizeBytes = Math.max(commit.sizeBytes, plan.endPage * Places.BLOCK_BYTES);
    if (sizeBytes > arena.sizeBytes()) {
      draft.operations().resize(arena.id(), sizeBytes);
    }
    draft.noteCommit(arena);
    return plan.spareSlots;
  }

  @Override
  public void close() {
    content.close();
    lines.close();
  }

  private void planWindow(Plan plan, PagerCapture.Window window, boolean isBulk) {
    boolean isLate = plan.draft.operations().sizeBytes() > pacing.chainLimitBytes();
    long heavyBytes = !isBulk ? Long.MAX_VALUE : isLate ? LATE_HEAVY_BYTES : HEAVY_BYTES;
    if (window.underlay() == Region.NOWHERE && window.changes().byteSize() < heavyBytes) {
      journal(plan, window.changes());
      return;
    }
    content.loadCapture(plan.commit.arena, window);
    MemorySegment changes = linesOf(window.index());
    long slot = window.hasSlot() ? state.volume().fromPager(window.underlay()) : Places.NONE;
    var at = new Target(plan.draft, plan.commit.arena, window.index());
    boolean isEmptied = isBulk && !content.changed().isEmpty() && content.dataPages().isEmpty();
    boolean isHeavy =
        changes.byteSize() >= heavyBytes
            || (isBulk && isLate && window.hasSlot() && changes.byteSize() > 0);
    boolean adopts =
        isHeavy
            && !isEmptied
            && window.hasSlot()
            && !state.volume().unit(Places.device(slot)).isDraining();
    if (window.hasSlot() && !adopts) {
      plan.spareSlots.add(slot);
    }
    if (!isEmptied && !isHeavy) {
      journal(plan, changes);
      return;
    }
    if (isEmptied) {
      plan.draft.noteFreesSpace();
    }
    plan.draft.touch(plan.commit.arena);
    plan.draft.countChanged(Places.bytes(content.changed().cardinality()));
    plan.endPage =
        Math.max(plan.endPage, (long) window.index() * Leaf.PAGES + content.changed().length());
    if (isEmptied) {
      writer.clear(at);
    } else if (adopts) {
      writer.adoptHome(at, slot, content, pagesOf(window.changes()));
    } else {
      writer.toNewHome(at, content);
    }
  }

  /** Returns the changes that turn the last commit of the loaded window into its capture. */
  private MemorySegment linesOf(int window) {
    long sizeBytes = 0;
    BitSet changed = content.changed();
    for (int page = changed.nextSetBit(0); page >= 0; page = changed.nextSetBit(page + 1)) {
      sizeBytes +=
          PageChanges.write(
              lines.bytes().asSlice(sizeBytes),
              window * Leaf.PAGES + page,
              content.pageBefore(page),
              content.page(page));
    }
    return lines.bytes().asSlice(0, sizeBytes);
  }

  private void journal(Plan plan, MemorySegment changes) {
    long pageCount = 0;
    long zeroedCount = 0;
    for (var change = new PageChanges(changes); change.next(); pageCount++) {
      plan.endPage = Math.max(plan.endPage, change.page() + 1L);
      if (change.zeroesPage()) {
        zeroedCount++;
      } else if (!plan.commit.verified.get(change.page())) {
        verify(plan.commit.arena, change.page() / Leaf.PAGES, change.page() % Leaf.PAGES);
        plan.commit.verified.set(change.page());
      }
    }
    if (pageCount > 0) {
      plan.draft.operations().change(plan.commit.arena.id(), plan.layer, changes);
      plan.draft.countChanged(pageCount * Places.BLOCK_BYTES);
    }
    if (zeroedCount * Places.BLOCK_BYTES > changes.byteSize()) {
      plan.draft.noteFreesSpace();
    }
  }

  /**
   * Checks a page's block before the first change to it, so that a commit on top of damage is
   * refused. Write-back checks too, but by then the commit has been acknowledged.
   */
  private void verify(ArenaRecord arena, int window, int page) {
    Leaf leaf = state.leaf(arena, window);
    if (leaf.block(page) != Addresses.NONE) {
      try (Scratchpad pad = Scratchpad.borrow()) {
        if (state.blocks().readAndVerify(arena, leaf, window, page, 1, pad) >= 0) {
          throw state.blocks().damage(arena, window, page);
        }
      }
    }
  }

  private static BitSet pagesOf(MemorySegment changes) {
    var pages = new BitSet(Leaf.PAGES);
    for (var change = new PageChanges(changes); change.next(); ) {
      pages.set(change.page() % Leaf.PAGES);
    }
    return pages;
  }
}
