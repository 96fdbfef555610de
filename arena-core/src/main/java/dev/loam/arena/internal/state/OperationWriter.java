package dev.loam.arena.internal.state;

import dev.loam.arena.internal.index.Ref;
import dev.loam.arena.internal.index.Tree;
import dev.loam.arena.internal.journal.JournalChain;
import dev.loam.arena.internal.journal.JournalCursor;
import dev.loam.arena.internal.pending.Layer;
import dev.loam.arena.internal.segment.AddressTable.Range;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.spi.ArenaName;
import java.lang.foreign.MemorySegment;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;

/**
 * Encodes the operations of a transaction. Each method defines the fields of one operation, and its
 * comment says what holds once {@link OperationApplier} has applied it.
 */
public final class OperationWriter implements AutoCloseable {
  private final OperationEncoder out = new OperationEncoder();

  /** Returns the operations so far. The result is valid until the next call of any other method. */
  public MemorySegment written() {
    return out.written();
  }

  public long sizeBytes() {
    return out.sizeBytes();
  }

  public void clear() {
    out.clear();
  }

  /** Adds operations that another writer made. */
  public void append(MemorySegment operations) {
    out.raw(operations);
  }

  /** Drops all but the first {@code sizeBytes}. */
  public void truncate(long sizeBytes) {
    out.truncate(sizeBytes);
  }

  /** A new segment, with no live block yet, lies in that slot. */
  public void segment(long segment, SegmentKind kind, long place) {
    out.number(Opcode.SEGMENT).number(segment).number(kind.code()).number(place);
  }

  /** A segment now lies in another slot, which holds a durable copy of it. */
  public void move(long segment, SegmentKind kind, long place) {
    out.number(Opcode.MOVE).number(segment).number(kind.code()).number(place);
  }

  /** Segments with no live block cease to exist, as they do at the end of each transaction. */
  public void sweep() {
    out.number(Opcode.SWEEP);
  }

  public void create(long arena, boolean isTape, ArenaName name) {
    out.number(Opcode.CREATE).number(arena).flag(isTape).text(name.kind()).text(name.name());
  }

  /**
   * The target gets the source's pages, size and label. If the source has layers, the two arenas
   * share one base.
   */
  public void copy(long source, long target) {
    out.number(Opcode.COPY).number(source).number(target);
  }

  /** The target gets a copy of the source's base, and none of its layers. */
  public void copyBase(long source, long target) {
    out.number(Opcode.COPY_BASE).number(source).number(target);
  }

  /**
   * A commit's {@link PageChanges} are added to a layer. Unless that is the arena's newest layer,
   * it is created.
   */
  public void change(long arena, long layer, MemorySegment changes) {
    out.number(Opcode.CHANGE).number(arena).number(layer).bytes(changes);
  }

  /**
   * The arena's {@linkplain Base#groupOf group} gets a copy of its base, and leaves the old one.
   */
  public void split(long arena) {
    out.number(Opcode.SPLIT).number(arena);
  }

  /**
   * The arena's base now durably includes the oldest {@code layerCount} layers, so every arena that
   * uses the base drops them.
   */
  public void writtenBack(long arena, int layerCount) {
    out.number(Opcode.WRITTEN_BACK).number(arena).number(layerCount);
  }

  public void rename(long arena, ArenaName name) {
    out.number(Opcode.RENAME).number(arena).text(name.kind()).text(name.name());
  }

  public void delete(long arena) {
    out.number(Opcode.DELETE).number(arena);
  }

  public void label(long arena, byte[] label) {
    out.number(Opcode.LABEL).number(arena).bytes(MemorySegment.ofArray(label));
  }

  public void resize(long arena, long sizeBytes) {
    out.number(Opcode.RESIZE).number(arena).number(sizeBytes);
  }

  public void putProperty(String key, byte[] value) {
    out.number(Opcode.PUT_PROPERTY).text(key).bytes(MemorySegment.ofArray(value));
  }

  public void removeProperty(String key) {
    out.number(Opcode.REMOVE_PROPERTY).text(key);
  }

  /**
   * A window now lies wholly in a new home, where the pages not in {@code dataPages} are holes. If
   * {@code home} is 0, the window is all zeros.
   */
  public void window(long arena, int window, long home, BitSet dataPages, int[] checksums) {
    out.number(Opcode.WINDOW).number(arena).number(window).number(home).pages(dataPages);
    dataPages.stream().forEach(page -> out.checksum(checksums[page]));
  }

  /** A page now has this block, or none, and this checksum. */
  public void page(long arena, int window, int page, long block, boolean hasData, int checksum) {
    out.number(Opcode.PAGE).number(arena).number(window).number(page);
    out.number(block).flag(hasData).checksum(checksum);
  }

  /**
   * These bytes belong in a block of a tape. Recovery puts them there, if the block is still live.
   */
  public void write(long block, int offset, MemorySegment bytes) {
    out.number(Opcode.WRITE).number(block).number(offset).bytes(bytes);
  }

  /** Writes the operations that build a state, all of whose nodes are saved, from nothing. */
  public void manifest(StoreState state, List<JournalChain> earlierChains) {
    out.number(Opcode.COUNTERS).number(state.space().nextSegment());
    out.number(state.catalog().nextId).number(state.forest().nextEra());
    for (Range range : state.space().table().ranges()) {
      out.number(Opcode.RANGE).number(range.first()).number(range.count());
      out.number(range.kind().code()).number(range.place());
    }
    state
        .space()
        .forEachPartial(
            (segment, dead) -> out.number(Opcode.DEAD_BLOCKS).number(segment).pages(dead));
    var firstUsers = new HashMap<Base, Long>();
    for (ArenaRecord arena : state.catalog().arenas()) {
      create(arena.id(), arena.isTape(), arena.name);
      resize(arena.id(), arena.sizeBytes);
      label(arena.id(), arena.label);
      long firstUser = firstUsers.computeIfAbsent(arena.base, _ -> arena.id());
      if (firstUser == arena.id()) {
        root(arena);
      } else {
        out.number(Opcode.SHARE).number(firstUser).number(arena.id());
      }
      for (Layer layer : arena.layers.list()) {
        out.number(Opcode.LAYER).number(arena.id()).number(layer.id());
        out.number(layer.firstTransaction()).number(layer.lastTransaction());
      }
    }
    state.catalog().properties.forEach(this::putProperty);
    earlierChains.forEach(this::chain);
  }

  @Override
  public void close() {
    out.close();
  }

  private void chain(JournalChain chain) {
    JournalCursor start = chain.start();
    out.number(Opcode.CHAIN).checksum((int) start.seed()).checksum((int) (start.seed() >>> 32));
    out.number(start.place()).number(start.nextSlot()).number(start.transaction());
    out.checksum(start.checksum()).number(chain.lastTransaction());
  }

  private void root(ArenaRecord arena) {
    Tree tree = arena.tree();
    Ref root = tree.root();
    out.number(Opcode.ROOT).number(arena.id()).number(arena.base.version);
    out.number(tree.era()).number(tree.family()).flag(root != null);
    if (root != null) {
      out.number(root.block()).checksum(root.checksum()).number(root.awayCount());
      out.number(root.era());
    }
  }
}
