package dev.loam.arena.internal.engine;

import dev.loam.arena.StoreException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** The objects that other modules keep with a store, one for each type and name. */
final class Attachments {
  private record Key(Class<?> type, String name) {}

  private final Object subject;
  private final Map<Key, Object> byKey = new ConcurrentHashMap<>();
  private final List<Key> order = new ArrayList<>();
  private final ReentrantLock making = new ReentrantLock();
  private boolean isClosing;

  Attachments(Object subject) {
    this.subject = subject;
  }

  <T> T get(Class<T> type, String name, Supplier<? extends T> factory) {
    var key = new Key(type, name);
    Object known = byKey.get(key);
    if (known != null) {
      return type.cast(known);
    }
    making.lock();
    try {
      known = byKey.get(key);
      if (known == null) {
        if (isClosing) {
          throw new IllegalStateException(subject + " is closing.");
        }
        known = factory.get();
        synchronized (order) {
          order.add(key);
          byKey.put(key, known);
        }
      }
      return type.cast(known);
    } finally {
      making.unlock();
    }
  }

  <T> Optional<T> remove(Class<T> type, String name) {
    var key = new Key(type, name);
    synchronized (order) {
      order.remove(key);
      return Optional.ofNullable(type.cast(byKey.remove(key)));
    }
  }

  /** Closes the attachments, newest first, and goes on past failures. */
  void close(Consumer<RuntimeException> onFailure) {
    making.lock();
    try {
      isClosing = true;
    } finally {
      making.unlock();
    }
    List<Key> keys;
    synchronized (order) {
      keys = List.copyOf(order.reversed());
    }
    for (Key key : keys) {
      try {
        if (byKey.get(key) instanceof AutoCloseable closeable) {
          closeable.close();
        }
      } catch (RuntimeException e) {
        onFailure.accept(e);
      } catch (Exception e) {
        onFailure.accept(new StoreException(subject + ": cannot close " + key.name, e));
      }
    }
  }
}
