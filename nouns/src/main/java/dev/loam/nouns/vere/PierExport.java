package dev.loam.nouns.vere;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.eventlog.Epoch;
import dev.loam.eventlog.EventLog;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Writes an imported log, with any events appended since, as a pier with log version 3 and no
 * memory image. It is immutable: start from {@link #of} and derive with {@code with…}.
 *
 * <p>Vere can replay only a whole history in its first epoch, so that is what is written by
 * default. A log that does not start at event 1 keeps its epochs. No running Vere has read an
 * export.
 */
public final class PierExport {
  /** A series of Vere's releases. Neither starts from the other's kind of epoch. */
  public enum Target {
    /** Vere 3.0 to 3.5. */
    VERE_3("1", "3.0"),
    /** Vere 4.0 and later. */
    VERE_4("2", "4.0");

    private final String format;
    private final String firstRelease;

    Target(String format, String firstRelease) {
      this.format = format;
      this.firstRelease = firstRelease;
    }
  }

  private final EventLog log;
  private final Provenance provenance;
  private final long first;
  private final long last;
  private final boolean keepsEpochs;
  private final @Nullable Target target;

  private PierExport(
      EventLog log,
      Provenance provenance,
      long first,
      long last,
      boolean keepsEpochs,
      @Nullable Target target) {
    this.log = log;
    this.provenance = provenance;
    this.first = first;
    this.last = last;
    this.keepsEpochs = keepsEpochs;
    this.target = target;
  }

  /**
   * Prepares to export the events that a log holds now. The store may be read-only.
   *
   * @throws PierException if the log is absent, is not from a pier, or is not wholly imported
   */
  public static PierExport of(Store store, String logName) throws PierException {
    if (!EventLog.names(store).contains(logName)) {
      throw new PierException(store.path(), "there is no log \"%s\".", logName);
    }
    EventLog log = EventLog.of(store, logName);
    Provenance provenance = Provenance.of(log).orElse(null);
    if (provenance == null) {
      throw new PierException(
          store.path(), "log \"%s\" was not imported from a pier, so it has no META.", logName);
    }
    long last = log.lastNumber();
    if (last < provenance.lastNumber()) {
      throw new PierException(
          store.path(),
          "the import into log \"%s\" has reached event %d of %d. Run it again to finish it.",
          logName,
          last,
          provenance.lastNumber());
    }
    return new PierExport(log, provenance, log.firstNumber(), last, false, null);
  }

  /** Chooses whether to write the pier's own epochs, each with its META and its text files. */
  public PierExport withEpochsKept(boolean value) {
    return new PierExport(log, provenance, first, last, value, target);
  }

  /** Marks every epoch for a Vere. Otherwise kept epochs keep their marks, and others get 4's. */
  public PierExport withTarget(Target value) {
    return new PierExport(log, provenance, first, last, keepsEpochs, value);
  }

  /** Returns the number of the first event that is written. */
  public long firstNumber() {
    return first;
  }

  /** Returns the number of the last event that is written. */
  public long lastNumber() {
    return last;
  }

  /** Returns how many epochs are written. */
  public int epochCount() {
    return epochs().size();
  }

  /** Returns whether the export is one whole history, which Vere can replay with no image. */
  public boolean isReplayable() {
    return first == 1 && epochCount() == 1;
  }

  /**
   * Writes the pier, durably. Its {@code .urb} appears whole or not at all, and only its owner can
   * enter it, as a real ship's log holds its keys.
   *
   * @param folder must be absent or empty
   * @throws PierException if it is not, or if an event is too short to be a mug and a jam
   */
  public void writeTo(Path folder, Progress progress) throws IOException {
    long totalBytes = log.epochs().stream().mapToLong(Epoch::sizeBytes).sum();
    long[] doneBytes = {0};
    LongConsumer advance = sizeBytes -> progress.advance(doneBytes[0] += sizeBytes, totalBytes);
    try (var partial = PartialPier.in(folder)) {
      try (var file = new LmdbWriter(partial.logFolder().resolve(Lmdb.FILE_NAME))) {
        provenance.meta().withEpochsVersion().writeTo(file);
        file.finish();
      }
      List<VereEpoch> epochs = epochs();
      for (int i = 0; i < epochs.size(); i++) {
        long end = i + 1 < epochs.size() ? epochs.get(i + 1).base() : last;
        writeEpoch(partial.logFolder(), epochs.get(i), end, advance);
      }
      partial.finish();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  private List<VereEpoch> epochs() {
    if (first == 1 && !keepsEpochs) {
      VereEpoch newest = provenance.epochs().getLast();
      Meta meta = provenance.meta().withEpochsVersion();
      var whole = new VereEpoch(0, newest.format(), newest.maker(), meta);
      return List.of(mark(whole, target != null ? target : Target.VERE_4));
    }
    var epochs = new ArrayList<VereEpoch>();
    for (VereEpoch epoch : provenance.epochs()) {
      if (epoch.base() < first) {
        epochs.clear(); // The log has dropped every earlier epoch, and maybe the start of this one.
      }
      VereEpoch held = epoch.startingAfter(Math.max(epoch.base(), first - 1));
      epochs.add(mark(held, target != null ? target : targetOf(epoch)));
    }
    return epochs;
  }

  private static Target targetOf(VereEpoch epoch) {
    return epoch.format().strip().endsWith(Target.VERE_3.format) ? Target.VERE_3 : Target.VERE_4;
  }

  /** Keeps an epoch's own text files where they suit the target. */
  private static VereEpoch mark(VereEpoch epoch, Target target) {
    boolean suits = !epoch.format().isEmpty() && targetOf(epoch) == target;
    return new VereEpoch(
        epoch.base(),
        suits ? epoch.format() : target.format,
        suits && !epoch.maker().isEmpty() ? epoch.maker() : target.firstRelease,
        epoch.meta());
  }

  private void writeEpoch(Path logFolder, VereEpoch epoch, long end, LongConsumer advance)
      throws IOException {
    Path folder = Files.createDirectory(logFolder.resolve(VereEpoch.FOLDER_PREFIX + epoch.base()));
    Files.writeString(folder.resolve(VereEpoch.FORMAT_FILE), epoch.format(), ISO_8859_1);
    Files.writeString(folder.resolve(VereEpoch.MAKER_FILE), epoch.maker(), ISO_8859_1);
    try (var file = new LmdbWriter(folder.resolve(Lmdb.FILE_NAME))) {
      epoch.meta().writeTo(file);
      var events = new LmdbTreeBuilder(file, Lmdb.INTEGER_KEYS);
      if (end > epoch.base()) {
        log.replay(
            epoch.base() + 1,
            end,
            (number, value) -> {
              writeEvent(events, number, value);
              advance.accept(value.byteSize());
            });
      }
      file.addDatabase(EventsDatabase.DATABASE, events.finish());
      file.finish();
    }
  }

  private void writeEvent(LmdbTreeBuilder events, long number, MemorySegment value) {
    try {
      if (value.byteSize() <= EventsDatabase.MUG_BYTES) {
        throw new PierException(
            log.store().path(),
            "event %d of log \"%s\" has %d bytes, too few for Vere's mug and jam.",
            number,
            log.name(),
            value.byteSize());
      }
      events.add(LmdbTreeBuilder.numberKey(number), value);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
