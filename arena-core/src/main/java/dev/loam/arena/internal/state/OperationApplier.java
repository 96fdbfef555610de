package dev.loam.arena.internal.state;

import static dev.loam.arena.internal.device.Places.BLOCK_BYTES;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.index.Forest;
import dev.loam.arena.internal.index.Leaf;
import dev.loam.arena.internal.index.Ref;
import dev.loam.arena.internal.index.Tree;
import dev.loam.arena.internal.journal.JournalChain;
import dev.loam.arena.internal.journal.JournalCursor;
import dev.loam.arena.internal.os.SlotMap;
import dev.loam.arena.internal.pending.Layer;
import dev.loam.arena.internal.pending.Layers;
import dev.loam.arena.internal.segment.AddressTable.Range;
import dev.loam.arena.internal.segment.SegmentKind;
import dev.loam.arena.internal.segment.SpaceMap;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Applies the operations of a transaction. This is the only code that changes the state, in the
 * writer, in recovery and in readers alike, so the three cannot disagree. Each operation reads all
 * its fields before it acts, so that salvage can go on after one that fails.
 */
final class OperationApplier {
  private final StoreState state;
  private final SpaceMap space;
  private final Forest forest;
  private final ArenaCatalog catalog;
  private final OperationDecoder in;
  private final OperationEffects effects;
  private final @Nullable Redo redo;

  /**
   * The trees that consecutive deletions have left unused. They are dropped together after the last
   * of those deletions.
   */
  private final List<Tree> unused = new ArrayList<>();

  OperationApplier(
      StoreState state, MemorySegment operations, OperationEffects effects, @Nullable Redo redo) {
    this.state = state;
    this.space = state.space();
    this.forest = state.forest();
    this.catalog = state.catalog();
    this.in = new OperationDecoder(operations);
    this.effects = effects;
    this.redo = redo;
  }

  void run(Consumer<RuntimeException> onFailure) {
    while (in.hasMore()) {
      int opcode = in.below(Byte.MAX_VALUE);
      if (opcode != Opcode.DELETE) {
        dropUnused(onFailure);
      }
      attempt(decode(opcode), onFailure);
    }
    dropUnused(onFailure);
  }

  private void dropUnused(Consumer<RuntimeException> onFailure) {
    if (!unused.isEmpty()) {
      attempt(() -> forest.dropAll(unused), onFailure);
      unused.clear();
    }
  }

  private static void attempt(Runnable operation, Consumer<RuntimeException> onFailure) {
    try {
      operation.run();
    } catch (IllegalArgumentException | StoreCorruptException e) {
      onFailure.accept(e);
    }
  }

  /** Reads the operations of an earlier chain, and carries out only the changes of these layers. */
  void fill(Map<Long, Layer> layers, long transaction) {
    while (in.hasMore()) {
      int opcode = in.below(Byte.MAX_VALUE);
      if (opcode != Opcode.CHANGE) {
        Runnable _ = decode(opcode);
        continue;
      }
      long _ = in.number();
      Layer layer = layers.get(in.number());
      MemorySegment changes = in.bytes();
      if (layer != null) {
        layer.add(transaction, changes);
      }
    }
  }

  private Runnable decode(int opcode) {
    return switch (opcode) {
      case Opcode.SEGMENT -> segment(in.number(), kind(), in.number());
      case Opcode.MOVE -> move(in.number(), kind(), in.number());
      case Opcode.SWEEP -> () -> effects.noteFreed(space.sweep());
      case Opcode.CREATE -> create(in.number(), in.flag(), name());
      case Opcode.COPY -> copy(in.number(), in.number(), true);
      case Opcode.COPY_BASE -> copy(in.number(), in.number(), false);
      case Opcode.CHANGE -> change(in.number(), in.number(), in.bytes());
      case Opcode.SPLIT -> split(in.number());
      case Opcode.WRITTEN_BACK -> writtenBack(in.number(), in.below(Integer.MAX_VALUE));
      case Opcode.SHARE -> share(in.number(), in.number());
      case Opcode.LAYER -> layer(in.number(), in.number(), in.number(), in.number());
      case Opcode.CHAIN -> chain();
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
      case Opcode.ZERO -> write(in.number(), 0, null); // Only format 1 has it.
      case Opcode.COUNTERS -> counters(in.number(), in.number(), in.number());
      case Opcode.RANGE -> range(in.number(), in.below(SlotMap.MAX_SLOTS), kind(), in.number());
      case Opcode.DEAD_BLOCKS -> deadBlocks(in.number(), in.pages());
      case Opcode.ROOT -> root(in.number(), in.number(), in.number(), in.number());
      default -> throw new IllegalArgumentException("there is no operation " + opcode);
    };
  }

  private Runnable segment(long segment, SegmentKind kind, long place) {
    return () -> {
      // In the writer the segment exists already, since planning added it.
      if (space.table().find(segment) == null) {
        space.addEmpty(segment, kind, slots(place, 1));
      }
      effects.filledSlots().add(place);
    };
  }

  private Runnable move(long segment, SegmentKind kind, long place) {
    return () -> {
      if (kind == SegmentKind.INDEX && space.table().find(segment) == null) {
        // The segment came from a checkpoint that ran out of space, so the journal never recorded
        // it.
        return;
      }
      long oldPlace = space.table().move(segment, slots(place, 1)).place();
      // An index segment's old slot must not be freed before the next checkpoint: recovery reads
      // the last checkpoint's nodes from there until it reaches this operation.
      (kind == SegmentKind.INDEX ? state.displacedSlots() : effects.freedSlots()).add(oldPlace);
      effects.filledSlots().add(place);
      effects.movedSegments().add(segment);
    };
  }

  private Runnable create(long id, boolean isTape, ArenaName name) {
    return () -> {
      var base = new Base(forest.create(id, name.toString()), transaction());
      var arena = new ArenaRecord(id, isTape, name, base);
      catalog.add(arena);
      base.users.add(arena);
    };
  }

  private Runnable copy(long sourceId, long targetId, boolean withLayers) {
    return () -> {
      ArenaRecord source = catalog.get(sourceId);
      ArenaRecord target = changed(targetId);
      Layers layers = withLayers ? source.layers : Layers.NONE;
      String owner = target.name.isTemporary() ? source.owner() : target.owner();
      Base base = layers.isEmpty() ? state.copyOf(source.base, owner) : source.base;
      if (state.isMapped(targetId)) {
        forest
            .nodes()
            .forEachDifferentWindow(
                target.tree(), forest.nodes(), base.tree, effects.windowsOf(base)::add);
      }
      if (withLayers) {
        source.closeLayer();
      }
      target.setLayers(layers.retain());
      target.sizeBytes = source.sizeBytes;
      target.label = source.label;
      effects.noteReplaced(target);
      setBase(target, base);
    };
  }

  private Runnable change(long id, long layerId, MemorySegment changes) {
    return () -> {
      ArenaRecord arena = catalog.get(id);
      if (arena.layers.isEmpty() || arena.layers.list().getLast().id() != layerId) {
        var layer = new Layer(layerId, transaction(), transaction(), state.chunkPool());
        layer.setOpen(true);
        addLayer(arena, layer);
      }
      arena.layers.list().getLast().add(transaction(), changes);
    };
  }

  private Runnable split(long id) {
    return () -> {
      ArenaRecord arena = catalog.get(id);
      List<ArenaRecord> group = arena.base.groupOf(arena);
      Base copy = state.copyOf(arena.base, arena.owner());
      group.forEach(member -> setBase(member, copy));
    };
  }

  private Runnable writtenBack(long id, int layerCount) {
    return () -> {
      for (ArenaRecord user : catalog.get(id).base.users) {
        Objects.checkFromToIndex(0, layerCount, user.layers.count());
        changed(user.id()).setLayers(user.layers.withoutOldest(layerCount));
      }
      if (redo != null) {
        // Otherwise recovery would redo format 1's writes over the bytes that were written back.
        redo.forgetAllButTapes(state.space().table());
      }
    };
  }

  private Runnable rename(long id, ArenaName name) {
    return () -> {
      ArenaRecord arena = catalog.get(id);
      catalog.remove(arena);
      arena.name = name;
      arena.tree().setOwner(name.toString());
      catalog.add(arena);
    };
  }

  private Runnable delete(long id) {
    return () -> {
      ArenaRecord arena = changed(id);
      catalog.remove(arena);
      arena.setLayers(Layers.NONE);
      leaveBase(arena, unused::add);
    };
  }

  private Runnable label(long id, byte[] label) {
    return () -> catalog.get(id).label = label;
  }

  private Runnable resize(long id, long sizeBytes) {
    return () -> changed(id).sizeBytes = sizeBytes;
  }

  private Runnable property(String key, byte @Nullable [] value) {
    return () -> catalog.properties.compute(key, (same, old) -> value);
  }

  private Runnable window(long id, int window, long home, BitSet dataPages) {
    var checksums = new int[Leaf.PAGES];
    dataPages.stream().forEach(page -> checksums[page] = in.checksum());
    return () -> {
      Base base = edited(id);
      effects.windowsOf(base).add(window);
      forest.setWindow(base.tree, window, home, dataPages, checksums);
    };
  }

  private Runnable page(long id, int window, int page) {
    long block = in.number();
    boolean hasData = in.flag();
    int checksum = in.checksum();
    return () -> {
      Base base = edited(id);
      if (forest.nodes().leaf(base.tree, window).block(page) != block) {
        effects.windowsOf(base).add(window);
      }
      forest.setPage(base.tree, window, page, block, hasData, checksum);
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
      setBase(arena, new Base(forest.restore(root, era, family, arena.tree().owner()), version));
    };
  }

  private Runnable share(long firstUser, long id) {
    return () -> setBase(catalog.get(id), catalog.get(firstUser).base);
  }

  private Runnable layer(long id, long layerId, long first, long last) {
    return () -> addLayer(catalog.get(id), state.earlierLayers().named(layerId, first, last));
  }

  private Runnable chain() {
    long seed = Integer.toUnsignedLong(in.checksum()) | (long) in.checksum() << 32;
    var start = new JournalCursor(seed, in.number(), in.number(), in.number(), in.checksum());
    var chain = new JournalChain(start, in.number());
    return () -> state.earlierLayers().addChain(chain);
  }

  private void addLayer(ArenaRecord arena, Layer layer) {
    if (arena.isTape()) {
      throw new IllegalArgumentException(arena.name + " is a tape, and cannot have layers");
    }
    if (layer.isFreed()) {
      throw new IllegalArgumentException("layer " + layer.id() + " was dropped before");
    }
    changed(arena.id()).setLayers(arena.layers.with(layer));
    catalog.nextId = Math.max(catalog.nextId, layer.id() + 1);
  }

  private void setBase(ArenaRecord arena, Base base) {
    if (!base.equals(arena.base)) {
      base.users.add(arena);
      leaveBase(arena, forest::drop);
      arena.base = base;
    }
  }

  private void leaveBase(ArenaRecord arena, Consumer<Tree> onUnused) {
    arena.base.users.remove(arena);
    if (arena.base.users.isEmpty()) {
      onUnused.accept(arena.base.tree);
    }
  }

  private ArenaRecord changed(long id) {
    effects.changed().add(id);
    return catalog.get(id);
  }

  private Base edited(long id) {
    Base base = catalog.get(id).base;
    base.version = transaction();
    return base;
  }

  private long transaction() {
    return state.transaction() + 1;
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
