package dev.loam.snapshot.jvm;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreLockedException;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.function.Function;
import java.util.function.LongSupplier;

/** A class loader with its own copy of Loam and of JNA, as an application server would make. */
final class Isolated extends URLClassLoader {
  Isolated() throws IOException {
    super(classPath(), ClassLoader.getPlatformClassLoader());
  }

  /** Opens a store with this loader's classes, and returns a {@link Counter} or null if refused. */
  LongSupplier open(Path path) throws ReflectiveOperationException {
    Object opener = loadClass(Opener.class.getName()).getConstructor().newInstance();
    return (LongSupplier) Function.class.getMethod("apply", Object.class).invoke(opener, path);
  }

  static URL[] classPath() throws IOException {
    var urls = new ArrayList<URL>();
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      urls.add(Path.of(entry).toUri().toURL());
    }
    return urls.toArray(URL[]::new);
  }

  /** Only the JDK's types can pass between loaders. */
  public static final class Opener implements Function<Path, Counter> {
    @Override
    public Counter apply(Path path) {
      try {
        return new Counter(Store.open(path));
      } catch (StoreLockedException refused) {
        return null;
      }
    }
  }

  /** Counts durably in a heap. */
  public record Counter(Store store) implements LongSupplier, AutoCloseable {
    @Override
    public long getAsLong() {
      Heap heap = Heap.of(store);
      heap.write(() -> heap.setLastEvent(heap.lastEvent() + 1));
      return heap.lastEvent();
    }

    @Override
    public void close() {
      store.close();
    }
  }
}
