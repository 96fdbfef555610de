package dev.loam.arena.internal.state;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.internal.device.MetadataPage;
import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.journal.JournalChain;
import dev.loam.arena.internal.journal.JournalCursor;
import dev.loam.arena.internal.journal.JournalReader;
import dev.loam.arena.internal.segment.AddressTable.Range;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Builds the state from a checkpoint and the journal after it. When the next record cannot be read,
 * two facts tell the journal's end from damage:
 *
 * <pre>
 * published   a later transaction   the stop is
 * beyond it   lies beyond it
 * no          no                    the end, or a write that was torn and never acknowledged
 * yes         either                damage
 * either      yes                   damage
 * </pre>
 *
 * Nothing is written before {@link #finishOnDisk()}, so a store that is refused is left untouched.
 */
public final class Replay implements AutoCloseable {
  /** Treats damage as an error, where salvage would note it and go on. */
  public static final Consumer<StoreCorruptException> STRICT =
      damage -> {
        throw damage;
      };

  private final Volume volume;
  private final StoreState state;
  private final JournalReader journal;
  private final Consumer<StoreCorruptException> onDamage;
  private final Redo redo = new Redo();
  private List<JournalChain.Kept> earlierChains = List.of();

  /**
   * Reads the checkpoint.
   *
   * @param previous a state of the same store, whose layers may be reused instead of read from
   *     earlier chains
   */
  public Replay(
      Volume volume,
      MetadataPage page,
      @Nullable StoreState previous,
      Consumer<StoreCorruptException> onDamage) {
    this.volume = volume;
    this.onDamage = onDamage;
    this.state = new StoreState(volume);
    this.journal = new JournalReader(volume, startOf(page));
    try {
      state.startAt(page.checkpoint() - 1);
      if (previous != null && previous.transaction() == state.transaction()) {
        state.earlierLayers().borrowFrom(previous);
      }
      apply(journal.readManifest(), new OperationEffects());
    } catch (RuntimeException e) {
      close();
      state.close();
      requireSlot(page.manifest());
      throw e;
    }
  }

  public static JournalCursor startOf(MetadataPage page) {
    return JournalCursor.start(page.storeId(), page.nonce(), page.manifest(), page.checkpoint());
  }

  public StoreState state() {
    return state;
  }

  public JournalReader journal() {
    return journal;
  }

  /** Applies all that the journal holds, which must reach at least to {@code published}. */
  public void toEnd(long published) {
    state.collectWrites(redo);
    for (MemorySegment next; (next = journal.readNext()) != null; ) {
      apply(next, new OperationEffects());
    }
    state.collectWrites(null);
    try {
      requireWholeDevices();
      if (state.transaction() < published || journal.hasLaterTransaction()) {
        throw brokenJournal();
      }
    } catch (StoreCorruptException damage) {
      onDamage.accept(damage);
    }
  }

  /**
   * Applies the transactions up to one that a live writer has published. Returns false if the chain
   * ends first, as it does at a checkpoint.
   */
  public boolean upTo(long published, OperationEffects effects) {
    while (state.transaction() < published) {
      MemorySegment next = journal.readNext();
      if (next == null) {
        return false;
      }
      apply(next, effects);
    }
    return true;
  }

  /**
   * Reads the pending changes that are older than the checkpoint. Call it once, after the replay.
   */
  public void readEarlierChains() {
    try {
      earlierChains = state.earlierLayers().read(state, onDamage);
    } catch (IllegalArgumentException | IndexOutOfBoundsException malformed) {
      throw senseless(malformed);
    }
  }

  public List<JournalChain.Kept> earlierChains() {
    return earlierChains;
  }

  /** Returns the size of all the records that were read, but for the manifest. */
  public long sizeBytes() {
    return journal.sizeBytes()
        + earlierChains.stream().mapToLong(JournalChain.Kept::sizeBytes).sum();
  }

  /** Does on disk the writes that a crash may have cut short. The journal must be durable. */
  public void finishOnDisk() {
    redo.writeTo(state);
    redo.close();
  }

  /** Like {@link #finishOnDisk()}, but does the writes in a read-only store's overlay in memory. */
  public void finishInMemory() {
    redo.overlayOn(state);
    redo.close();
  }

  /** Returns an exception that says that the journal stops too soon. */
  public StoreCorruptException brokenJournal() {
    return brokenJournal(volume, journal);
  }

  static StoreCorruptException brokenJournal(Volume volume, JournalReader journal) {
    return volume.damage(
        ("its journal is unreadable at %s, so transaction %d and those after it are lost, with what"
                + " they did to any heap, snapshot or log")
            .formatted(volume.describe(journal.stopPlace()), journal.cursor().transaction() + 1));
  }

  /** Releases the buffers. The state stays usable. */
  @Override
  public void close() {
    journal.close();
    redo.close();
  }

  private void apply(MemorySegment operations, OperationEffects effects) {
    try {
      state.apply(operations, effects, this::report);
      state.advance(effects);
    } catch (IllegalArgumentException | IndexOutOfBoundsException malformed) {
      throw senseless(malformed);
    }
  }

  private void report(RuntimeException failure) {
    onDamage.accept(failure instanceof StoreCorruptException damage ? damage : senseless(failure));
  }

  private StoreCorruptException senseless(RuntimeException cause) {
    return volume.damage(
        "transaction %d makes no sense (%s)"
            .formatted(state.transaction() + 1, cause.getMessage()));
  }

  private void requireWholeDevices() {
    var slots = new ArrayList<>(journal.slots());
    slots.add(journal.cursor().nextSlot());
    slots.addAll(state.displacedSlots());
    for (Range range : state.space().table().ranges()) {
      slots.add(range.placeOf(range.end() - 1));
    }
    var lastSlots = new HashMap<Integer, Long>();
    slots.forEach(place -> lastSlots.merge(Places.device(place), place, Math::max));
    lastSlots.values().forEach(this::requireSlot);
  }

  private void requireSlot(long place) {
    long start = Places.slotStart(place);
    long lengthBytes = volume.unit(Places.device(place)).device().lengthBytes();
    if (lengthBytes < Places.offset(start) + Places.SLOT_BYTES) {
      throw volume.cutShort(start, Places.SLOT_BYTES);
    }
  }
}
