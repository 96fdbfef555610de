package dev.loam.allocator.collections;

import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Gives each test a fresh heap, in each copy mode. */
@ParameterizedClass
@EnumSource(CopyMode.class)
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class InEveryMode {
  @Parameter CopyMode mode;
  Scratch scratch;
  Heap heap;

  @BeforeEach
  void open() {
    scratch = new Scratch(mode);
    heap = scratch.heap();
  }

  @AfterEach
  void close() throws IOException {
    scratch.close();
  }

  /** Returns the heap, telling {@code listener} the name of each method before it runs. */
  Heap watched(Consumer<String> listener) {
    return watched(heap, listener);
  }

  static Heap watched(Heap heap, Consumer<String> listener) {
    return (Heap)
        Proxy.newProxyInstance(
            Heap.class.getClassLoader(),
            new Class<?>[] {Heap.class},
            (_, method, arguments) -> {
              listener.accept(method.getName());
              try {
                return method.invoke(heap, arguments);
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
  }
}
