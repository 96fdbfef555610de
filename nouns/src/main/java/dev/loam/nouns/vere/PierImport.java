package dev.loam.nouns.vere;

import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.nouns.vere.PierSurvey.Part;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** One copy of a checked pier into a log. Every refusal comes before the first change. */
final class PierImport {
  private final PierSurvey pier;
  private final EventLog log;
  private final Progress progress;
  private final long first;
  private final long last;
  private final long totalBytes;
  private long doneBytes;

  private PierImport(PierSurvey pier, EventLog log, Progress progress) {
    this.pier = pier;
    this.log = log;
    this.progress = progress;
    first = pier.parts().getFirst().events().base() + 1;
    last = pier.parts().getLast().events().last();
    totalBytes = pier.parts().stream().mapToLong(part -> part.events().sizeBytes()).sum();
  }

  static long run(PierSurvey pier, Store store, String logName, Progress progress)
      throws IOException {
    Provenance.checkPlace(store, logName);
    // If this creates the log, nothing below can refuse it.
    return new PierImport(pier, EventLog.of(store, logName), progress).run();
  }

  private long run() throws IOException {
    Optional<Provenance> earlier = Provenance.of(log);
    boolean isEmpty = log.firstNumber() > log.lastNumber();
    if (earlier.isPresent()) {
      checkContinues(earlier.get(), isEmpty);
    } else if (!isEmpty || log.lastNumber() >= first) {
      throw refusal("it already has events that are not from a pier");
    }
    if (earlier.isEmpty() || last >= earlier.get().lastNumber()) {
      provenance(earlier.map(Provenance::epochs).orElse(List.of())).save(log);
    }
    if (log.lastNumber() + 1 < first) {
      log.startAt(first);
    }
    long before = log.lastNumber();
    for (Part part : pier.parts()) {
      copy(part.events());
    }
    log.sync();
    return log.lastNumber() - before;
  }

  private void checkContinues(Provenance earlier, boolean isEmpty) throws IOException {
    if (!earlier.meta().isSameShipAs(pier.meta())) {
      throw refusal("it is of another ship (%s)".formatted(earlier.meta()));
    }
    if (!isEmpty && first > log.lastNumber() + 1) {
      throw refusal(
          "it ends at event %d, and the pier starts at %d".formatted(log.lastNumber(), first));
    }
    if (first < log.firstNumber() && last < log.firstNumber() - 1) {
      throw refusal(
          "it starts at event %d, and the pier ends at %d".formatted(log.firstNumber(), last));
    }
    for (Part part : pier.parts()) {
      if (part.events().base() < log.lastNumber()) {
        part.events().forEach(this::compare);
      }
    }
  }

  private void compare(long number, MemorySegment value) throws PierException {
    if (number > log.lastNumber()) {
      return;
    }
    if (number >= log.firstNumber()
        && MemorySegment.ofArray(log.read(number)).mismatch(value) != -1) {
      throw refusal("its event %d differs from the pier's".formatted(number));
    }
    advance(value);
  }

  /**
   * Returns a provenance with the pier's epochs, preceded by those from earlier imports that the
   * ship has since chopped.
   */
  private Provenance provenance(List<VereEpoch> earlier) {
    var epochs = new ArrayList<VereEpoch>();
    earlier.stream().filter(epoch -> epoch.base() + 1 < first).forEach(epochs::add);
    pier.parts().forEach(part -> epochs.add(part.epoch()));
    return new Provenance(log.id().orElseThrow(), last, pier.meta(), epochs);
  }

  private void copy(EventsDatabase events) throws IOException {
    long held = log.lastNumber();
    if (events.base() == held) {
      log.roll();
    }
    if (events.last() > held) {
      events.forEach(
          (number, value) -> {
            if (number > held) {
              append(number, value);
            }
          });
    }
  }

  private void append(long number, MemorySegment value) throws PierException {
    if (log.append(value) != number) {
      throw refusal("something else appended to it during the import");
    }
    advance(value);
  }

  private void advance(MemorySegment value) {
    doneBytes += value.byteSize();
    progress.advance(doneBytes, totalBytes);
  }

  private PierException refusal(String cause) {
    return new PierException(
        log.store().path(),
        "log \"%s\" cannot take the pier: %s. Import into another log or store.",
        log.name(),
        cause);
  }
}
