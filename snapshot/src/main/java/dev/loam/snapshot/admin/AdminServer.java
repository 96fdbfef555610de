package dev.loam.snapshot.admin;

import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.concurrent.locks.LockSupport;

/** Answers each request on a thread of its own, until the store closes it. */
final class AdminServer implements AutoCloseable {
  private static final System.Logger LOGGER = System.getLogger("dev.loam.snapshot");
  private static final long RETRY_NANOS = 200_000_000;

  private final LocalAdmin admin;
  private final AdminSocket socket;
  private final ServerSocketChannel listener;

  AdminServer(Store store) {
    admin = new LocalAdmin(store);
    try {
      socket = AdminSocket.of(store.path());
      listener = socket.listen();
    } catch (IOException e) {
      throw new StoreException(
          "%s cannot be served (%s). Let this user make a folder of that name with \".admin\" added."
              .formatted(store.path(), e),
          e);
    }
    Thread.ofPlatform().name("loam-admin").daemon().start(this::accept);
  }

  private void accept() {
    while (listener.isOpen()) {
      try {
        SocketChannel channel = listener.accept();
        Thread.ofPlatform().name("loam-admin-request").daemon().start(() -> answer(channel));
      } catch (IOException | OutOfMemoryError _) {
        LockSupport.parkNanos(
            listener.isOpen() ? RETRY_NANOS : 0); // The process is out of descriptors or memory.
      }
    }
  }

  private void answer(SocketChannel channel) {
    try (channel) {
      Request.answer(channel, admin);
    } catch (IOException e) {
      LOGGER.log(Level.DEBUG, "A client of the admin socket went away.", e);
    }
  }

  /** Stops listening. A request under way ends as any other call on a closing store does. */
  @Override
  public void close() {
    try {
      listener.close();
      socket.delete();
    } catch (IOException e) {
      LOGGER.log(Level.WARNING, "%s could not be removed.".formatted(socket.folder()), e);
    }
  }
}
