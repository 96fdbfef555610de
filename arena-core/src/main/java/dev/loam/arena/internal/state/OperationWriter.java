package dev.loam.arena.internal.state;

import dev.loam.arena.internal.index.Ref;
import dev.loam.arena.internal.index.Tree;
import dev.loam.arena.internal.segment.AddressTable.Range;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.spi.ArenaName;
import java.lang.foreign.MemorySegment;
import java.util.BitSet;

/** Writes operations. Each method is the definition of one; {@link Applier} carries them out. */
public final class OperationWriter implements AutoCloseable {
  private final Encoder out = new Encoder();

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

  public void prepend(MemorySegment operations) {
    out.prepend(operations);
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

  /** The target gets the source's pages, size and label. */
  public void copy(long source, long target) {
    out.number(Opcode.COPY).number(source).number(target);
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
   * A window is now wholly in a new home, whose other blocks are holes; or is zero, if that is 0.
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

  /** These bytes belong in a block. Recovery puts them there, if the block is still live. */
  public void write(long block, int offset, MemorySegment bytes) {
    out.number(Opcode.WRITE).number(block).number(offset).bytes(bytes);
  }

  /** Like {@link #write}, for a whole block of zeros. */
  public void zero(long block) {
    out.number(Opcode.ZERO).number(block);
  }

  /** Writes the operations that build a state, all of whose nodes are saved, from nothing. */
  public void manifest(StoreState state) {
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
    for (ArenaRecord arena : state.catalog().arenas()) {
      create(arena.id(), arena.isTape(), arena.name);
      resize(arena.id(), arena.sizeBytes);
      label(arena.id(), arena.label);
      root(arena);
    }
    state.catalog().properties.forEach(this::putProperty);
  }

  @Override
  public void close() {
    out.close();
  }

  private void root(ArenaRecord arena) {
    Tree tree = arena.tree;
    Ref root = tree.root();
    out.number(Opcode.ROOT).number(arena.id()).number(arena.version);
    out.number(tree.era()).number(tree.family()).flag(root != null);
    if (root != null) {
      out.number(root.block()).checksum(root.checksum()).number(root.awayCount());
      out.number(root.era());
    }
  }
}
