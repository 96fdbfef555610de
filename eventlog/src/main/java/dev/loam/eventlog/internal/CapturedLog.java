package dev.loam.eventlog.internal;

import dev.loam.arena.Store;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.spi.EventShapes;
import dev.loam.eventlog.spi.LogCapture;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedMap;
import java.util.UUID;

/** A log's record and positions, and an image of each of its epochs. */
public final class CapturedLog implements LogCapture {
  final LogRecord record;
  final List<EpochImage> epochs = new ArrayList<>();
  final SortedMap<String, Long> positions;
  private final EventShapes shapes;

  /** Captures a log that exists. Call it within {@link Engine#atomically}. */
  CapturedLog(Engine engine, String name) {
    var chain = EpochChain.absent(name).reload(engine);
    record = chain.record();
    shapes = chain.shapes();
    positions = Positions.ownedBy(engine, record).all();
    try {
      chain.epochs().forEach(epoch -> epochs.add(EpochImage.pin(engine, epoch.name)));
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  /** See {@link LogCapture#all}. */
  public static List<LogCapture> allIn(Store store) {
    var engine = Stores.engineOf(store);
    return engine.atomically(
        () -> {
          var logs = new ArrayList<LogCapture>();
          try {
            LogRecord.names(engine).forEach(name -> logs.add(new CapturedLog(engine, name)));
          } catch (RuntimeException e) {
            logs.forEach(LogCapture::close);
            throw e;
          }
          return List.copyOf(logs);
        });
  }

  @Override
  public String name() {
    return record.name();
  }

  @Override
  public UUID id() {
    return record.id();
  }

  @Override
  public long firstNumber() {
    return record.firstNumber();
  }

  @Override
  public long lastNumber() {
    return epochs.getLast().lastNumber();
  }

  @Override
  public long sizeBytes(long fromNumber) {
    long total = 0;
    for (var epoch : epochsFrom(fromNumber)) {
      long from = ordinalIn(epoch, fromNumber);
      total += epoch.events().sizeBytes() - epoch.startOf(from);
      total += (epoch.eventCount() - from) * EpochLayout.ENTRY_BYTES;
    }
    return total;
  }

  @Override
  public void writeTo(OutputStream out, long fromNumber) throws IOException {
    var chosen = epochsFrom(fromNumber);
    var data = new DataOutputStream(out);
    long previous = TransferHeader.NO_CHECKSUM;
    if (fromNumber > firstNumber()) {
      var epoch = epochsFrom(fromNumber - 1).getFirst();
      previous = epoch.checksumOf(ordinalIn(epoch, fromNumber - 1));
    }
    new TransferHeader(
            TransferHeader.VERSION,
            id(),
            record.epochBytes(),
            fromNumber,
            previous,
            chosen.size(),
            positions,
            shapes)
        .write(data);
    for (var epoch : chosen) {
      long from = ordinalIn(epoch, fromNumber);
      data.writeLong(epoch.eventCount() - from);
      data.writeLong(from == epoch.eventCount() ? EpochLayout.NO_TIME : epoch.baseSecond());
      long misfit = epoch.writeIndex(out, from);
      if (misfit >= 0) {
        throw new Damage(misfit, misfit).toException(epoch.engine(), epoch.name());
      }
      epoch.writeEvents(out, epoch.startOf(from), epoch.events().sizeBytes());
    }
  }

  @Override
  public void close() {
    epochs.forEach(EpochImage::close);
  }

  /** Returns the epochs that hold events from a number on, and the head in any case. */
  private List<EpochImage> epochsFrom(long number) {
    if (number < firstNumber() || number > lastNumber() + 1) {
      throw new IllegalArgumentException(
          "Log \"%s\" can be written from event %d to %d, not from %d."
              .formatted(name(), firstNumber(), lastNumber() + 1, number));
    }
    int skipped = 0;
    while (skipped < epochs.size() - 1 && epochs.get(skipped).lastNumber() < number) {
      skipped++;
    }
    return epochs.subList(skipped, epochs.size());
  }

  private static long ordinalIn(EpochImage epoch, long number) {
    return Math.max(number - epoch.name().firstNumber(), 0);
  }
}
