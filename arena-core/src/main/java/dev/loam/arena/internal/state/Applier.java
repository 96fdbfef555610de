package dev.loam.arena.internal.state;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.index.Forest;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.index.Ref;
import dev.loam.arena.internal.index.Tree;
import dev.loam.arena.internal.os.SlotMap;
import dev.loam.arena.internal.segment.AddressTable.Range;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.internal.segment.SpaceMap;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import java.lang.foreign.MemorySegment;
import java.util.BitSet;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Carries out operations. It is the only code that changes the state, in the writer, in recovery
 * and in readers alike, so the three cannot disagree. Each operation reads all its fields before it
 * acts, so that salvage can go on after one that fails.
 */
final class Applier {
  private final StoreState state;
  private final SpaceMap space;
  private final Forest forest;
  private final Catalog catalog;
  private final Decoder in;
  private final Effects effects;
  private final @Nullable Redo redo;

  Applier(StoreState state, MemorySegment operations, Effects effects, @Nullable Redo redo) {
    this.state = state;
    this.space = state.space();
    this.forest = state.forest();
    this.catalog = state.catalog();
    this.in = new Decoder(operations);
    this.effects = effects;
    this.redo = redo;
  }

  void run(Consumer<RuntimeException> onFailure) {
    while (in.hasMore()) {
      Runnable operation = decode(in.below(Byte.MAX_VALUE));
      try {
        operation.run();
      } catch (IllegalArgumentException | StoreCorruptException e) {
        onFailure.accept(e);
      }
    }
  }

  private Runnable decode(int opcode) {
    return switch (opcode) {
      case Opcode.SEGMENT -> segment(in.number(), kind(), in.number());
      case Opcode.MOVE -> move(in.number(), kind(), in.number());
      case Opcode.SWEEP -> () -> effects.noteFreed(space.sweep());
      case Opcode.CREATE -> create(in.number(), in.flag(), name());
      case Opcode.COPY -> copy(in.number(), in.number());
      case Opcode.RENAME -> rename(in.number(), name());
      case Opcode.DELETE -> delete(in.number());
      case Opcode.LABEL -> label(in.number(), value());
      case Opcode.RESIZE -> resize(in.number(), in.below(Engine.MAX_ARENA_BYTES + 1));
      case Opcode.PUT_PROPERTY -> property(in.text(), value());
      case Opcode.REMOVE_PROPERTY -> property(in.text(), null);
      case Opcode.WINDOW ->
          window(in.number(), in.below(Tree.MAX_WINDOWS), in.number(), in.pages());
      case Opcode.PAGE -> page(in.number(), in.below(Tree.MAX_WINDOWS), in.below(Leaf.PAGES));
      case Opcode.WRITE -> write(in.number(), in.below(BLOCK_BYTES), in.bytes());
      case Opcode.ZERO -> write(in.number(), 0, null);
      case Opcode.COUNTERS -> counters(in.number(), in.number(), in.number());
      case Opcode.RANGE -> range(in.number(), in.below(SlotMap.MAX_SLOTS), kind(), in.number());
      case Opcode.DEAD_BLOCKS -> deadBlocks(in.number(), in.pages());
      case Opcode.ROOT -> root(in.number(), in.number(), in.number(), in.number());
      default -> throw new IllegalArgumentException("there is no operation " + opcode);
    };
  }

  private Runnable segment(long segment, SegmentKind kind, long place) {
    return () -> {
      if (space.table().find(segment) == null) { // The writer added it while planning.
        space.addEmpty(segment, kind, slots(place, 1));
      }
      effects.filledSlots().add(place);
    };
  }

  private Runnable move(long segment, SegmentKind kind, long place) {
    return () -> {
      if (kind == SegmentKind.INDEX && space.table().find(segment) == null) {
        return; // Made by a checkpoint that ran out of space, and so was never recorded.
      }
      long oldPlace = space.table().move(segment, slots(place, 1)).place();
      // Recovery reads the checkpoint's nodes where they were until it gets to this operation.
      (kind == SegmentKind.INDEX ? state.displacedSlots() : effects.freedSlots()).add(oldPlace);
      effects.filledSlots().add(place);
      effects.movedSegments().add(segment);
    };
  }

  private Runnable create(long id, boolean isTape, ArenaName name) {
    return () -> {
      var arena = new ArenaRecord(id, isTape, name, forest.create(id, name.toString()));
      catalog.add(arena);
      change(id);
    };
  }

  private Runnable copy(long sourceId, long targetId) {
    return () -> {
      ArenaRecord source = catalog.get(sourceId);
      ArenaRecord target = change(targetId);
      Tree old = target.tree;
      String owner = target.name.isTemporary() ? source.tree.owner() : old.owner();
      target.tree = forest.copy(source.tree, owner);
      target.sizeBytes = source.sizeBytes;
      target.label = source.label;
      effects.noteReplaced(target);
      if (state.isMapped(targetId)) {
        forest
            .nodes()
            .forEachDifferentWindow(
                old, forest.nodes(), target.tree, effects.windowsOf(target)::add);
      }
      forest.drop(old);
    };
  }

  private Runnable rename(long id, ArenaName name) {
    return () -> {
      ArenaRecord arena = catalog.get(id);
      catalog.remove(arena);
      arena.name = name;
      arena.tree.setOwner(name.toString());
      catalog.add(arena);
    };
  }

  private Runnable delete(long id) {
    return () -> {
      ArenaRecord arena = change(id);
      catalog.remove(arena);
      forest.drop(arena.tree);
    };
  }

  private Runnable label(long id, byte[] label) {
    return () -> catalog.get(id).label = label;
  }

  private Runnable resize(long id, long sizeBytes) {
    return () -> change(id).sizeBytes = sizeBytes;
  }

  private Runnable property(String key, byte @Nullable [] value) {
    return () -> catalog.properties.compute(key, (same, old) -> value);
  }

  private Runnable window(long id, int window, long home, BitSet dataPages) {
    var checksums = new int[Leaf.PAGES];
    dataPages.stream().forEach(page -> checksums[page] = in.checksum());
    return () -> {
      ArenaRecord arena = change(id);
      effects.windowsOf(arena).add(window);
      forest.setWindow(arena.tree, window, home, dataPages, checksums);
    };
  }

  private Runnable page(long id, int window, int page) {
    long block = in.number();
    boolean hasData = in.flag();
    int checksum = in.checksum();
    return () -> {
      ArenaRecord arena = change(id);
      if (forest.nodes().leaf(arena.tree, window).block(page) != block) {
        effects.windowsOf(arena).add(window);
      }
      forest.setPage(arena.tree, window, page, block, hasData, checksum);
    };
  }

  private Runnable write(long block, int offset, @Nullable MemorySegment bytes) {
    Objects.checkFromIndexSize(offset, bytes == null ? 0 : bytes.byteSize(), BLOCK_BYTES);
    return () -> {
      if (redo != null) {
        redo.add(block, offset, bytes);
      }
    };
  }

  private Runnable counters(long nextSegment, long nextArena, long nextEra) {
    return () -> {
      space.raiseNextSegment(nextSegment);
      catalog.nextId = nextArena;
      forest.raiseNextEra(nextEra);
    };
  }

  private Runnable range(long first, int count, SegmentKind kind, long place) {
    return () -> space.addLive(new Range(first, count, kind, slots(place, count)));
  }

  private Runnable deadBlocks(long segment, BitSet blocks) {
    return () -> space.setDead(segment, blocks);
  }

  private Runnable root(long id, long version, long era, long family) {
    Ref root =
        in.flag()
            ? new Ref(in.number(), in.checksum(), in.below(Integer.MAX_VALUE), 0, in.number())
            : null;
    return () -> {
      ArenaRecord arena = catalog.get(id);
      forest.drop(arena.tree);
      arena.tree = forest.restore(root, era, family, arena.tree.owner());
      arena.version = version;
    };
  }

  private ArenaRecord change(long id) {
    ArenaRecord arena = catalog.get(id);
    arena.version = state.transaction() + 1;
    effects.windowsOf(arena);
    return arena;
  }

  private long slots(long place, int count) {
    long first = Places.block(place) / Places.SLOT_BLOCKS;
    if (place != Places.slotStart(place) || first < 1 || first + count > SlotMap.MAX_SLOTS) {
      throw new IllegalArgumentException("a segment lies at place " + place + ", which is no slot");
    }
    return place;
  }

  private SegmentKind kind() {
    return SegmentKind.of(in.below(Byte.MAX_VALUE));
  }

  private ArenaName name() {
    return new ArenaName(in.text(), in.text());
  }

  private byte[] value() {
    return in.bytes().toArray(JAVA_BYTE);
  }
}
