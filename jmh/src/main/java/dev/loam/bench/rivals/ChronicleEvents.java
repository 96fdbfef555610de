package dev.loam.bench.rivals;

import java.nio.file.Path;
import java.util.Objects;
import net.openhft.chronicle.queue.ExcerptAppender;
import net.openhft.chronicle.queue.ExcerptTailer;
import net.openhft.chronicle.queue.impl.single.SingleChronicleQueue;
import net.openhft.chronicle.queue.impl.single.SingleChronicleQueueBuilder;
import net.openhft.chronicle.wire.DocumentContext;

/** Chronicle Queue, written and read as raw bytes. It keeps no checksums. */
final class ChronicleEvents implements Events {
  private final SingleChronicleQueue queue;
  private final ExcerptAppender appender;

  ChronicleEvents(Path folder) {
    queue = SingleChronicleQueueBuilder.binary(folder).build();
    appender = queue.createAppender();
  }

  @Override
  public void append(byte[] event) {
    try (DocumentContext document = appender.writingDocument()) {
      Objects.requireNonNull(document.wire()).bytes().write(event);
    }
  }

  @Override
  public void sync() {
    appender.sync();
  }

  @Override
  public long replay() {
    long sum = 0;
    try (ExcerptTailer tailer = queue.createTailer()) {
      while (true) {
        try (DocumentContext document = tailer.readingDocument()) {
          if (!document.isPresent()) {
            return sum;
          }
          sum += Objects.requireNonNull(document.wire()).bytes().readLong();
        }
      }
    }
  }

  @Override
  public void close() {
    appender.close();
    queue.close();
  }
}
