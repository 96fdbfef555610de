package dev.loam.bench.rivals;

import java.io.IOException;
import java.nio.file.Path;

/** A log of events of 128 bytes. */
public interface Events extends AutoCloseable {
  void append(byte[] event);

  /** Makes the events so far durable. */
  void sync();

  /** Reads the first word of every event, and returns their sum. */
  long replay();

  @Override
  void close();

  /** Opens an empty log by name. */
  static Events open(String name) throws IOException {
    Path folder = Workspace.emptyFolder("events-" + name);
    return switch (name) {
      case "loam", "crowd" -> new LoamEvents(folder);
      case "chronicle" -> new ChronicleEvents(folder);
      case "lmdb" -> new KeyedEvents(new LmdbValues(folder));
      default -> new KeyedEvents(new BareFile(folder));
    };
  }
}
