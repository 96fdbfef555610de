package dev.loam.wasm.js;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.arena.Store;
import dev.loam.wasm.Guest;
import dev.loam.wasm.HostFunction;
import dev.loam.wasm.WasmInstance;
import dev.loam.wasm.WasmModule;
import dev.loam.wasm.WasmOptions;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.time.ZoneId;

/**
 * QuickJS in a {@link WasmInstance}. Each {@link #eval} is a commit, so variables, closures and
 * pending promises outlive the process. Scripts get the language and {@code console}, and no files,
 * network, timers or modules.
 */
public final class JavaScript implements AutoCloseable {
  /**
   * How a script ended.
   *
   * @param threw whether it threw. Its changes up to then are kept, as in any shell
   * @param text its last value, or what it threw, written for a person to read
   */
  public record Result(boolean threw, String text) {}

  private final WasmInstance instance;

  private JavaScript(WasmInstance instance) {
    this.instance = instance;
  }

  /**
   * Opens the JavaScript instance of this name, and creates it if it is absent. An old one keeps
   * the QuickJS that it was made with.
   *
   * @throws IllegalArgumentException if something else has the name
   */
  public static JavaScript open(Store store, String name, WasmOptions options) {
    WasmModule module =
        WasmInstance.find(store, name)
            .map(WasmInstance.Summary::module)
            .orElseGet(JavaScript::module);
    if (!module.exports().containsKey("qjs_eval")) {
      throw new IllegalArgumentException(
          "%s: instance \"%s\" is not JavaScript. Choose another name."
              .formatted(store.path(), name));
    }
    return new JavaScript(WasmInstance.open(store, name, module, withImports(options)));
  }

  /**
   * Returns the QuickJS that came with Loam, for use with a {@link dev.loam.wasm.WasmMachine}.
   *
   * @throws UncheckedIOException if Loam was built without npm, which fetches it
   */
  public static WasmModule module() {
    return WasmModule.of(resource("quickjs.wasm"));
  }

  /** Adds the host functions that {@link #module()} imports. */
  public static WasmOptions withImports(WasmOptions options) {
    HostFunction zero = (_, _) -> new long[1];
    return options
        .withHostFunction("env", "host_call", (guest, values) -> new QuickJs(guest).print(values))
        .withHostFunction(
            "env", "host_promise_rejection", (guest, values) -> new QuickJs(guest).track(values))
        .withHostFunction("env", "host_get_timezone_offset", (_, values) -> zoneOffset(values))
        .withHostFunction("env", "host_interrupt", zero)
        .withHostFunction("env", "host_module_normalize", zero)
        .withHostFunction("env", "host_module_load", zero);
  }

  /** Does {@link #eval(String)} as part of a write, a read or an event of the caller's. */
  public static Result eval(Guest guest, String source) {
    return started(guest).eval(source);
  }

  /**
   * Runs a script in the global scope, and then the promise jobs that are ready, durably. It may
   * use {@code await}; if that has to wait for a later script, its value is a pending promise.
   *
   * @throws dev.loam.wasm.TrapException if it is interrupted or passes a limit; nothing is kept
   */
  public Result eval(String source) {
    return instance.write(guest -> eval(guest, source));
  }

  /** Returns whether a script only lacks its end, so that a shell should read another line. */
  public boolean isUnfinished(String source) {
    return instance.read(guest -> started(guest).isUnfinished(source));
  }

  /** Returns the instance, to fork it, take snapshots or group scripts. */
  public WasmInstance instance() {
    return instance;
  }

  /** Does {@link WasmInstance#close}. */
  @Override
  public void close() {
    instance.close();
  }

  private static QuickJs started(Guest guest) {
    var engine = new QuickJs(guest);
    if (!engine.isStarted()) {
      engine.start(new String(resource("prelude.js"), UTF_8));
    }
    return engine;
  }

  private static long[] zoneOffset(long[] halves) {
    long second = halves[0] << Integer.SIZE | Integer.toUnsignedLong((int) halves[1]);
    Instant time =
        Instant.ofEpochSecond(
            Math.clamp(second, Instant.MIN.getEpochSecond() / 2, Instant.MAX.getEpochSecond() / 2));
    return new long[] {ZoneId.systemDefault().getRules().getOffset(time).getTotalSeconds()};
  }

  private static byte[] resource(String name) {
    try (InputStream in = JavaScript.class.getResourceAsStream(name)) {
      if (in == null) {
        throw new IOException(
            "This build of Loam has no JavaScript engine, as npm could not fetch it. Install npm,"
                + " run `bin/mvn clean` and build Loam again.");
      }
      return in.readAllBytes();
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }
}
