package dev.loam.eventlog.internal;

import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Headroom;
import dev.loam.arena.spi.Stores;
import dev.loam.arena.spi.Transaction;
import dev.loam.eventlog.spi.StagedLog;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Stages the epochs of a stream, and renames them into a log. */
public final class LogImport implements StagedLog {
  /**
   * The log that the import holds the turn of, and whether the staged events replace it or follow
   * it.
   */
  private record Target(StoredLog log, EpochChain chain, boolean replaces) {}

  private final Store store;
  private final Engine engine;
  private final TransferHeader header;
  private final List<StagedEpoch> epochs = new ArrayList<>();
  private long lastNumber;
  private @Nullable Target target;
  private boolean closed;

  private LogImport(Store store, TransferHeader header) {
    this.store = store;
    this.header = header;
    engine = Stores.engineOf(store);
    lastNumber = header.firstNumber() - 1;
  }

  /** See {@link StagedLog#read}. */
  public static StagedLog stage(Store store, InputStream in) throws IOException {
    var data = new DataInputStream(in);
    var staged = new LogImport(store, TransferHeader.read(data));
    try {
      staged.readEpochs(data);
      return staged;
    } catch (IOException | RuntimeException e) {
      try (staged) {
        throw e;
      }
    }
  }

  private void readEpochs(DataInputStream in) throws IOException {
    for (int remaining = header.epochCount(); remaining > 0; remaining--) {
      long eventCount = in.readLong();
      TransferHeader.require(eventCount != 0 || remaining == 1, "empty epoch");
      var epoch = StagedEpoch.create(engine, lastNumber + 1, eventCount, header.readBaseSecond(in));
      epochs.add(epoch);
      epoch.fill(engine, in);
      lastNumber += eventCount;
    }
    TransferHeader.require(
        header.positions().values().stream().allMatch(next -> next <= lastNumber + 1), "position");
  }

  @Override
  public UUID id() {
    return header.id();
  }

  @Override
  public long firstNumber() {
    return header.firstNumber();
  }

  @Override
  public long lastNumber() {
    return lastNumber;
  }

  @Override
  public void prepare(String name) {
    hold(name, false);
  }

  @Override
  public void prepareToReplace(String name) {
    hold(name, true);
  }

  private void hold(String name, boolean replace) {
    if (closed || target != null) {
      throw new IllegalStateException("These staged events were already prepared or closed.");
    }
    var log = StoredLog.attach(store, name);
    Headroom.ensure();
    log.turn.enter();
    try {
      engine.ensureWritable();
      log.head.syncAndLetGo();
      var chain = log.state.current();
      boolean replaces = replace || chain.head().lastNumber() == 0;
      if (!replaces) {
        requireContinues(log.state, chain);
      }
      target = new Target(log, chain, replaces);
      log.turn.hold();
    } finally {
      log.turn.leave();
    }
  }

  private void requireContinues(LogState state, EpochChain chain) {
    long last = chain.head().lastNumber();
    String misfit = null;
    if (!chain.record().id().equals(id())) {
      misfit = " is not the log that the archive was made from.";
    } else if (last != firstNumber() - 1) {
      misfit = " ends at event %d, and the archive starts at %d.".formatted(last, firstNumber());
    } else if (last >= chain.record().firstNumber() && differsAt(chain.epochOf(last), last)) {
      misfit = " has another event %d than the log that the archive was made from.".formatted(last);
    }
    if (misfit != null) {
      throw new StoreException(
          state.message(misfit + " Import into a new store, or give the archive that follows it."));
    }
  }

  private boolean differsAt(StoredEpoch epoch, long number) {
    if (header.previousChecksum() == TransferHeader.NO_CHECKSUM) {
      return false;
    }
    try (var image = EpochImage.pin(engine, epoch.name)) {
      return image.checksumOf(number - epoch.firstNumber()) != header.previousChecksum();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void install(Transaction transaction) {
    if (closed || target == null) {
      throw new IllegalStateException("Staged events are installed between prepare and close.");
    }
    var chain = target.chain;
    var record = chain.record();
    if (target.replaces) {
      if (record.exists()) {
        chain.delete(engine, transaction);
      }
      record = LogRecord.fresh(record.name(), id(), header.epochBytes(), firstNumber());
      installEpochs(transaction, record);
    } else if (lastNumber >= firstNumber()) {
      if (chain.head().isEmpty()) {
        chain.head().name.delete(transaction);
      }
      installEpochs(transaction, record);
    }
    if (!header.shapes().isEmpty()) {
      ShapesProperty.write(engine, transaction, record, header.shapes());
    }
    var positions = Positions.ownedBy(engine, record);
    header.positions().forEach((name, next) -> positions.put(transaction, name, next));
  }

  private void installEpochs(Transaction transaction, LogRecord record) {
    epochs.forEach(epoch -> epoch.install(transaction, record));
    record.withHead(epochs.getLast().firstNumber()).write(transaction);
  }

  @Override
  public void close() {
    if (closed) {
      return;
    }
    closed = true;
    if (target != null) {
      var log = target.log;
      log.state.isStale = true;
      log.turn.holder = null;
      log.turn.wakeWaiters();
      log.state.reload();
    }
    if (!epochs.isEmpty() && engine.find(epochs.getFirst().events()).isPresent()) {
      engine.transact(transaction -> epochs.forEach(epoch -> epoch.delete(transaction)));
    }
  }
}
