package dev.loam.cli.wasm;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Makes Ctrl-C stop the line that is running. At the prompt it ends the process, as usual. */
final class Interrupts {
  private static final int STATUS_AFTER_SIGINT = 130;

  private @Nullable Thread running;

  /** The JDK's one way to catch a signal is used by reflection, as javac always warns of it. */
  static Interrupts ofKeyboard() {
    var interrupts = new Interrupts();
    try {
      Class<?> signal = Class.forName("sun.misc.Signal");
      Class<?> handler = Class.forName("sun.misc.SignalHandler");
      MethodHandle run =
          MethodHandles.publicLookup()
              .findVirtual(Runnable.class, "run", MethodType.methodType(void.class))
              .bindTo((Runnable) interrupts::onSignal);
      signal
          .getMethod("handle", signal, handler)
          .invoke(
              null,
              signal.getConstructor(String.class).newInstance("INT"),
              MethodHandleProxies.asInterfaceInstance(
                  handler, MethodHandles.dropArguments(run, 0, signal)));
    } catch (ReflectiveOperationException _) {
      // Ctrl-C then ends the process, which leaves nothing of the line either.
    }
    return interrupts;
  }

  <T> T during(Supplier<T> work) {
    setRunning(Thread.currentThread());
    try {
      return work.get();
    } finally {
      setRunning(null);
      var _ = Thread.interrupted();
    }
  }

  private synchronized void setRunning(@Nullable Thread thread) {
    running = thread;
  }

  private synchronized void onSignal() {
    if (running == null) {
      System.exit(STATUS_AFTER_SIGINT);
    } else {
      running.interrupt();
    }
  }
}
