package dev.loam.arena.internal.state;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.internal.journal.JournalChain;
import dev.loam.arena.internal.journal.JournalReader;
import dev.loam.arena.internal.pending.ChunkPool;
import dev.loam.arena.internal.pending.Layer;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * The layers that a manifest names. Their changes lie in the chains before it, which are read last,
 * and only for the layers that no later transaction has written back.
 */
final class EarlierLayers {
  private final ChunkPool pool;
  private final Map<Long, Layer> unread = new HashMap<>();
  private final Map<Long, Layer> lent = new HashMap<>();
  private final List<JournalChain> chains = new ArrayList<>();

  EarlierLayers(ChunkPool pool) {
    this.pool = pool;
  }

  /**
   * Reuses the layers of a state that had followed the journal right up to the manifest, so that
   * they need not be read again.
   */
  void borrowFrom(StoreState previous) {
    previous.catalog().layers().forEach(layer -> lent.put(layer.id(), layer));
  }

  Layer named(long id, long first, long last) {
    Layer known = lent.get(id);
    return known != null
        ? known
        : unread.computeIfAbsent(id, _ -> new Layer(id, first, last, pool));
  }

  void addChain(JournalChain chain) {
    chains.add(chain);
  }

  /** Fills the layers, and returns the chains that it read. */
  List<JournalChain.Kept> read(StoreState state, Consumer<StoreCorruptException> onDamage) {
    unread.values().retainAll(state.catalog().layers());
    var kept = new ArrayList<JournalChain.Kept>();
    for (JournalChain chain : needed(unread.values())) {
      try (var journal = new JournalReader(state.volume(), chain.start())) {
        while (journal.cursor().transaction() < chain.lastTransaction()) {
          MemorySegment operations = journal.readNext();
          if (operations == null) {
            onDamage.accept(Replay.brokenJournal(state.volume(), journal));
            break;
          }
          new OperationApplier(state, operations, new OperationEffects(), null)
              .fill(unread, journal.cursor().transaction());
        }
        kept.add(new JournalChain.Kept(chain, journal.slots(), journal.sizeBytes()));
      }
    }
    unread.clear();
    lent.clear();
    return kept;
  }

  private List<JournalChain> needed(Collection<Layer> layers) {
    return chains.stream()
        .filter(
            chain ->
                layers.stream()
                    .anyMatch(
                        layer -> chain.overlaps(layer.firstTransaction(), layer.lastTransaction())))
        .toList();
  }
}
