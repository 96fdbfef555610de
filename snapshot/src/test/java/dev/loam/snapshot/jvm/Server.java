package dev.loam.snapshot.jvm;

import java.io.File;
import java.lang.ref.WeakReference;
import java.lang.reflect.Field;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import jdk.jfr.Recording;

/** Deploys an {@link Application} again and again, and waits until its class loaders are gone. */
final class Server {
  private static final String APPLICATION = "dev.loam.snapshot.jvm.Application";

  /** Which classes a deployment brings itself. It shares the rest with the server. */
  enum Layout {
    BUNDLES_ALL(name -> name.matches("(dev.loam|com.sun.jna|org.agrona).*")),
    SHARES_JNA(name -> name.startsWith("dev.loam.")),
    SHARES_LOAM(name -> name.startsWith(APPLICATION));

    @SuppressWarnings("ImmutableEnumChecker")
    final Predicate<String> isOwn;

    Layout(Predicate<String> isOwn) {
      this.isOwn = isOwn;
    }
  }

  private static long deploymentCount;

  private Server() {}

  /** Takes "recording" or "plain", and then the layouts. */
  public static void main(String[] arguments) throws Exception {
    if (arguments[0].equals("recording")) {
      new Recording().start();
    }
    for (String name : List.of(arguments).subList(1, arguments.length)) {
      Layout layout = Layout.valueOf(name);
      awaitCollection(List.of(deploy(layout, APPLICATION, ++deploymentCount)));
      String before = resources();
      awaitCollection(
          List.of(
              deploy(layout, APPLICATION, ++deploymentCount),
              deploy(layout, APPLICATION + "$Minimal", 0)));
      if (!resources().equals(before)) {
        throw new AssertionError(layout + ": " + before + " became " + resources());
      }
      System.out.println(layout + ": collected");
    }
  }

  @SuppressWarnings("unchecked")
  private static WeakReference<ClassLoader> deploy(Layout layout, String main, long orderCount)
      throws Exception {
    Thread thread = Thread.currentThread(); // It lives on, as a server's threads do.
    try (var loader = new Deployment(layout)) {
      thread.setContextClassLoader(loader);
      Object application = loader.loadClass(main).getConstructor().newInstance();
      if (((ToLongFunction<Path>) application).applyAsLong(Path.of("store")) != orderCount) {
        throw new AssertionError("A deployment's order is missing.");
      }
      return new WeakReference<>(loader);
    } finally {
      thread.setContextClassLoader(Server.class.getClassLoader());
    }
  }

  private static void awaitCollection(List<WeakReference<ClassLoader>> loaders) throws Exception {
    for (int tries = 0; !loaders.stream().allMatch(loader -> loader.refersTo(null)); tries++) {
      if (tries == 100) {
        throw new AssertionError(
            "A loader is alive, beside " + Thread.getAllStackTraces().keySet());
      }
      Thread.sleep(200);
      endIdleJnaThreads();
      System.gc();
    }
  }

  /**
   * JNA's thread ends once it has had nothing to clean for 30 s. This spares the test that wait.
   */
  private static void endIdleJnaThreads() throws ReflectiveOperationException {
    for (Thread thread : Thread.getAllStackTraces().keySet()) {
      ClassLoader loader = thread.getClass().getClassLoader();
      if (thread.getName().equals("JNA Cleaner") && loader instanceof Deployment) {
        Class<?> cleaner = thread.getClass().getEnclosingClass();
        Field first = cleaner.getDeclaredField("firstCleanable");
        first.setAccessible(true);
        if (first.get(cleaner.getMethod("getCleaner").invoke(null)) == null) {
          thread.interrupt();
        }
      }
    }
  }

  /** Describes what the process holds of the kernel's, apart from the JVM's own. */
  private static String resources() throws Exception {
    var files = new ArrayList<String>();
    for (File link : new File("/proc/self/fd").listFiles()) {
      if (Files.isSymbolicLink(link.toPath())) { // That of the listing itself has gone.
        files.add(Files.readSymbolicLink(link.toPath()).toString());
      }
    }
    // Each copy of JNA's own library keeps one file for the code that libffi generates.
    files.removeIf(file -> file.matches(".*(\\.jar|\\.jfr|/ffi\\w+ \\(deleted\\))"));
    long mappingCount =
        Files.readAllLines(Path.of("/proc/self/maps")).stream()
            .filter(line -> line.matches(".*(/store|libloam|\\[aio\\]).*"))
            .count();
    return files.size() + " descriptors and " + mappingCount + " mappings";
  }

  /** Loads its own classes first, as a web application's loader does. */
  private static final class Deployment extends URLClassLoader {
    private final Layout layout;

    Deployment(Layout layout) throws Exception {
      super(Isolated.classPath(), Server.class.getClassLoader());
      this.layout = layout;
    }

    @Override
    protected synchronized Class<?> loadClass(String name, boolean resolve)
        throws ClassNotFoundException {
      if (!layout.isOwn.test(name)) {
        return super.loadClass(name, resolve);
      }
      Class<?> known = findLoadedClass(name);
      return known != null ? known : findClass(name);
    }
  }
}
