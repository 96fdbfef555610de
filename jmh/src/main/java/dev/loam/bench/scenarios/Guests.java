package dev.loam.bench.scenarios;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.bench.rivals.BareFile;
import dev.loam.bench.rivals.PlainQuickJs;
import dev.loam.bench.rivals.Selection;
import dev.loam.bench.rivals.Workspace;
import dev.loam.bench.scenarios.Turns.Side;
import dev.loam.wasm.WasmInstance;
import dev.loam.wasm.WasmOptions;
import dev.loam.wasm.js.JavaScript;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** Times QuickJS in a heap, and prints lines of "name number". */
public final class Guests {
  private static final String BUILD =
      "var all = Array.from({length: 100000}, (_, id) => ({id, name: 'user' + id, visits: 0})); 0";

  /** Arithmetic, calls, objects, strings and sorting, with the garbage that they make. */
  private static final String COMPUTE =
      """
      (() => {
        const fib = (n) => (n < 2 ? n : fib(n - 1) + fib(n - 2));
        const words = new Map();
        for (let i = 0; i < 20000; i++) words.set('w' + ((i * 7919) % 5003), { i, half: i / 2 });
        return fib(22) + JSON.stringify([...words.keys()].sort()).length;
      })()
      """;

  private static final WasmOptions OPTIONS = WasmOptions.defaults();

  private Guests() {}

  public static void main(String[] arguments) throws IOException {
    if (Selection.hasRow("compute")) {
      compute();
    }
    if (Selection.hasRow("call")) {
      call();
    }
    if (Selection.hasRow("resume") || Selection.hasRow("fork")) {
      resumeAndFork();
    }
  }

  private static void compute() {
    try (Store store = Store.open(fileFor("compute"))) {
      JavaScript js = JavaScript.open(store, "js", OPTIONS);
      var plain = new PlainQuickJs(JavaScript.module().bytes());
      var sides =
          List.of(
              new Side("loam", 8, 1, () -> eval(js, COMPUTE)),
              new Side("engine", 8, 1, () -> plain.eval(COMPUTE.getBytes(UTF_8))));
      new Turns(sides).play(Selection.seconds(40)); // The JIT is slow with such long methods.
      Turns.measure("compute", 15, sides);
    }
  }

  private static void call() throws IOException {
    try (Store store = Store.open(fileFor("call"));
        var bare = new BareFile(Workspace.emptyFolder("bare"))) {
      JavaScript js = JavaScript.open(store, "js", OPTIONS);
      eval(js, BUILD);
      var random = new SplittableRandom();
      var sides =
          List.of(
              new Side(
                  "loam", 3, 1, () -> eval(js, "++all[" + random.nextInt(100_000) + "].visits")),
              new Side("bare", bare::commit));
      new Turns(sides).play(Selection.seconds(20));
      Turns.measure("call", 10, sides);
    }
  }

  /** Each resumption opens the store too, and each ends with a durable script on the state. */
  private static void resumeAndFork() {
    Path small = filled("small", 10);
    Path large = filled("large", Math.max(10, 1024L * Workspace.VALUE_COUNT / 4_000_000));
    var opened = new ArrayList<Store>();
    Runnable close =
        () -> {
          opened.forEach(Store::close);
          opened.clear();
        };
    try (Store store = Store.open(fileFor("build"))) {
      Turns.measure(
          "resume",
          15,
          List.of(
              new Side("small", () -> opened.add(resume(small))).after(close),
              new Side("large", () -> opened.add(resume(large))).after(close),
              new Side("build", () -> eval(JavaScript.open(store, "js", OPTIONS), BUILD))
                  .after(() -> Heap.delete(store, "js"))));
    }
    close.run();
    try (Store first = Store.open(small);
        Store second = Store.open(large)) {
      Turns.measure("fork", 10, List.of(forking("small", first), forking("large", second)));
    }
  }

  private static Store resume(Path file) {
    Store store = Store.open(file);
    eval(JavaScript.open(store, "js", OPTIONS), "++state.at(-1)[0]");
    return store;
  }

  private static Side forking(String name, Store store) {
    WasmInstance origin = JavaScript.open(store, "js", OPTIONS).instance();
    Runnable fork =
        () -> origin.fork("fork").write(guest -> JavaScript.eval(guest, "++state[0][0]"));
    return new Side(name, fork).after(() -> Heap.delete(store, "fork"));
  }

  private static Path filled(String name, long mebibytes) {
    Path file = fileFor(name);
    try (Store store = Store.open(file)) {
      JavaScript js = JavaScript.open(store, "js", OPTIONS);
      eval(js, "var state = []");
      for (long i = 1; i < mebibytes; i++) { // QuickJS itself has about one.
        eval(js, "state.push(new Uint8Array(1 << 20).fill(7))");
      }
    }
    return file;
  }

  private static void eval(JavaScript js, String source) {
    JavaScript.Result result = js.eval(source);
    if (result.threw()) {
      throw new IllegalStateException(result.text());
    }
  }

  private static Path fileFor(String name) {
    return Workspace.emptyFolder(name).resolve("js.loam");
  }
}
