package dev.loam.arena.internal.mapping;

import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.Region;
import dev.loam.arena.internal.os.SlotMap;
import dev.loam.arena.internal.state.ArenaRecord;
import dev.loam.arena.internal.state.OperationEffects;
import dev.loam.arena.internal.state.StoreLocks;
import dev.loam.arena.internal.state.StoreState;
import dev.loam.arena.internal.txn.Mapped;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The open mappings of a store, which it keeps in step with the state. Callers hold the turn,
 * unless a method says otherwise.
 */
public final class Mappings implements Mapped {
  /** How an arena is to be mapped. */
  record Request(
      Region.Mode mode,
      long address,
      long capacityBytes,
      @Nullable SlotMap slots,
      boolean isLive) {}

  private final Path path;
  private final StoreLocks locks;
  private final Region.Limits limits;
  private final Set<MappedArena> all = new LinkedHashSet<>();

  /** Those that follow an arena of the catalog, as opposed to an image. */
  private final Map<Long, MappedArena> live = new HashMap<>();

  public Mappings(Path path, StoreLocks locks, Region.Limits limits) {
    this.path = path;
    this.locks = locks;
    this.limits = limits;
  }

  @Override
  public void follow(StoreState state, OperationEffects effects) {
    for (long id : effects.changed()) {
      MappedArena mapping = live.get(id);
      if (mapping != null && state.catalog().find(id) == null) {
        mapping.unmap();
      } else if (mapping != null && effects.isReplaced(id)) {
        mapping.followReplacement(windowsOf(mapping, effects));
      }
    }
    if (!effects.windows().isEmpty() || !effects.movedSegments().isEmpty()) {
      for (MappedArena mapping : all) {
        if (mapping.state().equals(state)) {
          windowsOf(mapping, effects).forEach(mapping.layout()::lay);
          if (!effects.movedSegments().isEmpty()) {
            mapping.layout().layMoved(effects.movedSegments());
          }
        }
      }
    }
    // Last, since a layer may be dropped only once the blocks that replace it are mapped.
    for (long id : effects.changed()) {
      MappedArena mapping = live.get(id);
      if (mapping != null) {
        mapping.follow();
      }
    }
  }

  /** Moves the tapes of a read-only store over to a state that it has loaded afresh. */
  public void rebind(StoreState state) {
    for (MappedArena mapping : List.copyOf(live.values())) {
      ArenaRecord arena = state.catalog().find(mapping.arena().id());
      if (arena == null) {
        mapping.unmap();
      } else {
        mapping.rebind(state, arena);
      }
    }
  }

  @Override
  public boolean moveIfAppending(long from, long to) {
    return live.values().stream()
        .anyMatch(
            mapping -> mapping instanceof WritableTape tape && tape.moveIfAppending(from, to));
  }

  @Override
  public void evacuate(Volume.Unit unit) {
    for (MappedArena mapping : live.values()) {
      if (mapping instanceof WritableTape tape) {
        tape.evacuate(unit);
      } else {
        mapping.region.evacuate(unit.device().file().fd());
      }
    }
  }

  /** Waits for the asynchronous commits under way. The caller must not hold the turn. */
  public void awaitCommits() {
    for (MappedArena mapping : locks.inTurn(() -> List.copyOf(live.values()))) {
      if (mapping instanceof PagedMapping paged) {
        paged.awaitCommit();
      }
    }
  }

  public void closeAll() {
    List.copyOf(all).forEach(MappedArena::unmap);
  }

  StoreLocks locks() {
    return locks;
  }

  String subject(ArenaRecord arena) {
    return path + ": " + arena.owner();
  }

  @Nullable MappedArena find(long arena) {
    return live.get(arena);
  }

  <M extends MappedArena> M open(ArenaRecord arena, Request request, Function<Region, M> factory) {
    if (request.isLive && live.containsKey(arena.id())) {
      throw new IllegalStateException(subject(arena) + " is mapped already.");
    }
    String subject = subject(arena);
    Region region =
        AddressSpace.reserve(
            subject,
            request.address,
            arena.sizeBytes(),
            request.capacityBytes,
            count ->
                new Region(subject, request.address, count, request.mode, request.slots, limits));
    try {
      M mapping = factory.apply(region);
      mapping.layout().layAll();
      all.add(mapping);
      mapping.showLayers();
      if (request.isLive) {
        live.put(arena.id(), mapping);
        mapping.state().setMapped(arena.id(), true);
      }
      return mapping;
    } catch (RuntimeException | Error e) {
      AddressSpace.release(region);
      throw e;
    }
  }

  void forget(MappedArena mapping) {
    all.remove(mapping);
    if (live.remove(mapping.arena().id(), mapping)) {
      mapping.state().setMapped(mapping.arena().id(), false);
    }
  }

  private static Set<Integer> windowsOf(MappedArena mapping, OperationEffects effects) {
    return effects.windows().getOrDefault(mapping.arena().base(), Set.of());
  }
}
