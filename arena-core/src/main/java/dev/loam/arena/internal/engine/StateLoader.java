package dev.loam.arena.internal.engine;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreException;
import dev.loam.arena.internal.device.Coordination;
import dev.loam.arena.internal.device.Membership;
import dev.loam.arena.internal.device.MetadataPage;
import dev.loam.arena.internal.device.MetadataPair;
import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.internal.os.OsFile;
import dev.loam.arena.internal.state.OperationEffects;
import dev.loam.arena.internal.state.Replay;
import dev.loam.arena.internal.state.StoreState;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Loads the state of a store that another process may be writing. That writer reuses the journal
 * and the index blocks of past checkpoints without asking, so an error counts only if the writer
 * has not moved meanwhile.
 */
final class StateLoader {
  private static final int MAX_ATTEMPTS = 50;

  /** The writer's progress at one moment. */
  private record Sighting(boolean hasWriter, long published, MetadataPage page) {}

  private final Volume volume;
  private final Membership membership;
  private final Coordination coordination;
  private final Consumer<StoreCorruptException> onDamage;

  StateLoader(
      Volume volume,
      Membership membership,
      Coordination coordination,
      Consumer<StoreCorruptException> onDamage) {
    this.volume = volume;
    this.membership = membership;
    this.coordination = coordination;
    this.onDamage = onDamage;
  }

  /** Loads the current state. {@code previous} is the state that it replaces, if there is one. */
  Replay load(@Nullable StoreState previous) {
    for (int attempt = 1; ; attempt++) {
      Sighting before = look();
      var damage = new ArrayList<StoreCorruptException>();
      Replay replay = null;
      try {
        membership.open(before.page, OsFile.Access.READ);
        replay = new Replay(volume, before.page, previous, damage::add);
        replayAsOf(before, replay, damage);
        replay.readEarlierChains();
        boolean isTrusted = (before.hasWriter && damage.isEmpty()) || before.equals(look());
        if (isTrusted || attempt == MAX_ATTEMPTS) {
          damage.forEach(onDamage);
          return replay;
        }
      } catch (StoreException e) {
        if (attempt == MAX_ATTEMPTS || before.equals(look())) {
          discard(replay);
          damage.forEach(onDamage);
          throw e;
        }
      }
      discard(replay);
    }
  }

  private void replayAsOf(Sighting writer, Replay replay, List<StoreCorruptException> damage) {
    if (!writer.hasWriter) {
      replay.toEnd(writer.published);
      if (replay.state().transaction() > writer.published) {
        // The writer died while syncing its last transaction. Finish that sync, so that the reader
        // shows nothing that could still be lost.
        volume.syncAll();
      }
      replay.finishInMemory();
    } else if (!replay.upTo(writer.published, new OperationEffects())) {
      damage.add(replay.brokenJournal());
    }
  }

  private Sighting look() {
    // Read in this order, so that the metadata page is never older than the published number.
    return new Sighting(
        coordination.hasWriter(),
        coordination.published(),
        MetadataPair.read(volume.primary()).current());
  }

  private static void discard(@Nullable Replay replay) {
    if (replay != null) {
      replay.close();
      replay.state().close();
    }
  }
}
