package dev.loam.snapshot.admin;

import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreLockedException;
import dev.loam.arena.StoreOptions;
import dev.loam.snapshot.Retention;
import java.io.IOException;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.OptionalLong;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Sends requests to the process that writes the store, and opens the store read-only for reads. */
final class RemoteAdmin implements Admin {
  private final Path path;
  private final AdminSocket socket;
  private final UUID storeId;
  private @Nullable Store reader;

  private RemoteAdmin(Path path, AdminSocket socket) {
    this.path = path;
    this.socket = socket;
    this.storeId = store().id();
  }

  static RemoteAdmin connect(Path path, StoreLockedException locked) {
    try {
      AdminSocket socket = AdminSocket.of(path);
      socket.connect().close();
      return new RemoteAdmin(path, socket);
    } catch (IOException e) {
      var advised =
          new StoreLockedException(
              locked.getMessage()
                  + " To tend the store while that program runs, have it call Admin.serve(store),"
                  + " and run this as the same user.");
      advised.addSuppressed(e);
      throw advised;
    }
  }

  @Override
  public Store store() {
    if (reader == null) {
      reader = Store.open(path, StoreOptions.defaults().withReadOnly(true));
    }
    return reader;
  }

  @Override
  public void createSnapshot(String heapName, String name) {
    call("createSnapshot", heapName, name);
  }

  @Override
  public void deleteSnapshot(String heapName, String name) {
    call("deleteSnapshot", heapName, name);
  }

  @Override
  public void setRetention(String heapName, @Nullable Retention retention) {
    if (retention == null) {
      call("removeRetention", heapName);
    } else {
      call("setRetention", heapName, retention.count(), retention.age(), retention.prefix());
    }
  }

  @Override
  public void compact(Progress progress) {
    call("compact");
  }

  @Override
  public OptionalLong firstNeeded(String logName) {
    long number = call("firstNeeded", logName);
    return number < 0 ? OptionalLong.empty() : OptionalLong.of(number);
  }

  @Override
  public int dropBefore(String logName, long number) {
    return (int) call("dropBefore", logName, number);
  }

  @Override
  public long dropOlderThan(String logName, Instant time, long keptNumber) {
    return call("dropOlderThan", logName, time, keptNumber);
  }

  @Override
  public void roll(String logName, long epochBytes) {
    call("roll", logName, epochBytes);
  }

  @Override
  public void close() {
    if (reader != null) {
      reader.close();
      reader = null;
    }
  }

  private long call(String operation, Object... arguments) {
    close(); // An open reader would hold on to the space that the call frees.
    try (SocketChannel channel = socket.connect()) {
      List<String> texts = List.of(arguments).stream().map(Object::toString).toList();
      return new Request(storeId, operation, texts).send(channel);
    } catch (IOException e) {
      throw new StoreException(
          "%s: the program that writes it stopped answering (%s). See whether the work was done."
              .formatted(path, e),
          e);
    }
  }
}
