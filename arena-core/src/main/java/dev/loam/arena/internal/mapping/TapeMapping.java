package dev.loam.arena.internal.mapping;

import static dev.loam.arena.spi.Engine.PAGE_BYTES;
import static dev.loam.arena.spi.Engine.WINDOW_BYTES;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.os.Scratchpad;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.spi.Tape;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.util.Objects;
import java.util.function.BooleanSupplier;

/** A tape that is only read. */
public class TapeMapping extends MappedArena implements Tape {
  private static final int STALE_ATTEMPTS = 20;

  private final BooleanSupplier catchUp;
  private volatile long durableBytes;

  TapeMapping(
      Mappings mappings,
      Region region,
      StoreState state,
      ArenaRecord arena,
      BooleanSupplier catchUp) {
    super(mappings, region, state, arena);
    this.catchUp = catchUp;
    this.durableBytes = arena.sizeBytes();
  }

  /**
   * Maps a tape of a read-only store. The caller holds the turn.
   *
   * @param catchUp brings the state up to the writer's, and says whether it was behind
   */
  public static Tape open(
      Mappings mappings,
      StoreState state,
      ArenaRecord arena,
      long capacityBytes,
      BooleanSupplier catchUp) {
    var request =
        new Mappings.Request(Region.Mode.READ_ONLY, 0, Math.max(1, capacityBytes), null, true);
    return mappings.open(
        arena, request, region -> new TapeMapping(mappings, region, state, arena, catchUp));
  }

  @Override
  public final long durableBytes() {
    return durableBytes;
  }

  @Override
  public long reserve(long endOffset) {
    throw readOnly();
  }

  @Override
  public void write(long offset, MemorySegment source) {
    throw readOnly();
  }

  @Override
  public void populate(long offset, long sizeBytes) {
    throw readOnly();
  }

  @Override
  public final boolean hasLostStores() {
    return region.hasLostStores();
  }

  @Override
  public final long findDamage(long offset, long sizeBytes) {
    Objects.checkFromIndexSize(offset, sizeBytes, Long.MAX_VALUE);
    long end = Math.min(offset + sizeBytes, durableBytes);
    for (long from = offset, to; from < end; from = to) {
      to = Math.min(end, (from / WINDOW_BYTES + 1) * WINDOW_BYTES);
      long damage = findDamageInWindow(from, to);
      if (damage >= 0) {
        return damage;
      }
    }
    ensureOpen();
    return -1;
  }

  @Override
  final void rebind(StoreState state, ArenaRecord arena) {
    super.rebind(state, arena);
    durableBytes = arena.sizeBytes();
  }

  @Override
  final void follow() {
    durableBytes = arena().sizeBytes();
  }

  private UnsupportedOperationException readOnly() {
    return new UnsupportedOperationException(subject() + " is open read-only.");
  }

  private long findDamageInWindow(long from, long to) {
    for (int attempt = 1; ; attempt++) {
      Layout seen = layout();
      try {
        return mappings.locks().reading(() -> verify(from, to));
      } catch (StoreCorruptException unreadable) {
        // The writer may have reused the block of an index node that a stale state still names.
        if (attempt == STALE_ATTEMPTS || (!catchUp.getAsBoolean() && seen.equals(layout()))) {
          return from / PAGE_BYTES * PAGE_BYTES;
        }
      }
    }
  }

  /**
   * Verifies whole pages through the mapping, which the caller is about to read anyway, and returns
   * the first that it cannot vouch for.
   */
  private int skipIntact(
      ArenaRecord arena, Leaf leaf, int window, int firstPage, int endPage, Scratchpad pad) {
    long offset = (long) window * WINDOW_BYTES + (long) firstPage * PAGE_BYTES;
    long wholeBytes = Math.min(arena.sizeBytes(), memory().byteSize()) - offset;
    int count = Math.clamp(wholeBytes / PAGE_BYTES, 0, endPage - firstPage);
    int intact = 0;
    MemorySegment checksums = pad.bytes().asSlice(0, (long) count * Integer.BYTES);
    if (count > 0 && region.tryChecksum(offset, checksums)) {
      while (intact < count
          && checksums.getAtIndex(ValueLayout.JAVA_INT, intact)
              == leaf.checksum(firstPage + intact)) {
        intact++;
      }
    }
    return firstPage + intact;
  }

  private long verify(long from, long to) {
    ensureOpen();
    Layout layout = layout();
    int window = (int) (from / WINDOW_BYTES);
    if (layout.state().catalog().find(layout.arena().id()) == null) {
      throw new IllegalStateException(subject() + " was deleted.");
    }
    Leaf leaf = layout.state().leaf(layout.arena(), window);
    long start = (long) window * WINDOW_BYTES;
    int endPage = (int) Math.ceilDiv(to - start, PAGE_BYTES);
    try (Scratchpad pad = Scratchpad.borrow()) {
      int firstPage = (int) ((from - start) / PAGE_BYTES);
      for (int page = skipIntact(layout.arena(), leaf, window, firstPage, endPage, pad);
          page < endPage;
          page += Scratchpad.BLOCKS) {
        int count = Math.min(Scratchpad.BLOCKS, endPage - page);
        int damaged =
            layout.state().blocks().readAndVerify(layout.arena(), leaf, window, page, count, pad);
        if (damaged >= 0) {
          return start + (long) damaged * PAGE_BYTES;
        }
      }
    }
    return -1;
  }
}
