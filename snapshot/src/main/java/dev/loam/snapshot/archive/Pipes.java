package dev.loam.snapshot.archive;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.Pipe;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Feeds what one piece of code writes to another that reads it. */
final class Pipes {
  @FunctionalInterface
  interface End<S> {
    void use(S stream) throws IOException;
  }

  private Pipes() {}

  /**
   * Runs a writer and a reader, joined by a pipe. Neither runs on the caller's thread, where an
   * interrupt would close the pipe.
   */
  static void connect(End<OutputStream> writer, End<InputStream> reader) throws IOException {
    Pipe pipe = Pipe.open();
    var writing = start(writer, new BufferedOutputStream(Channels.newOutputStream(pipe.sink())));
    var reading = start(reader, new BufferedInputStream(Channels.newInputStream(pipe.source())));
    Optional<Throwable> writersFailure = writing.join();
    Throwable failure = reading.join().orElse(null);
    if (failure == null) {
      return;
    }
    writersFailure.ifPresent(failure::addSuppressed);
    switch (failure) {
      case IOException e -> throw e;
      case RuntimeException e -> throw e;
      default -> throw (Error) failure;
    }
  }

  /** Runs one end on a new thread, and then closes its stream so that the other end can finish. */
  private static <S extends Closeable> CompletableFuture<Optional<Throwable>> start(
      End<S> end, S stream) {
    return CompletableFuture.supplyAsync(
        () -> {
          try (stream) {
            end.use(stream);
            return Optional.empty();
          } catch (IOException | RuntimeException | Error e) {
            return Optional.of(e);
          }
        },
        Thread.ofPlatform().name("loam-pipe").daemon()::start);
  }
}
