package dev.loam.wasm.js;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.MachineOptions;
import dev.loam.wasm.Packages;
import dev.loam.wasm.TrapException;
import dev.loam.wasm.WasmInstance;
import dev.loam.wasm.WasmMachine;
import dev.loam.wasm.WasmOptions;
import dev.loam.wasm.js.JavaScript.Result;
import java.io.ByteArrayOutputStream;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JavaScriptTest {
  @TempDir Path folder;

  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final WasmOptions options = WasmOptions.defaults().withOutput(out).withError(out);
  private Store store;
  private JavaScript js;

  @BeforeAll
  static void needQuickJs() {
    Packages.requireQuickJs();
  }

  @BeforeEach
  void open() {
    store = Store.open(folder.resolve("s"));
    js = JavaScript.open(store, "js", options);
  }

  @AfterEach
  void close() {
    store.close();
  }

  @Test
  void variablesClosuresAndPromisesOutliveTheStore() {
    js.eval("let n = 0; const next = () => ++n; next(); class Box { size = 2 }");
    js.eval("const { promise, resolve } = Promise.withResolvers()");
    assertThat(js.eval("console.log('got', await promise, next())").text()).contains("pending");
    close();
    open();
    assertThat(js.eval("resolve(new Box()); next()")).isEqualTo(new Result(false, "2"));
    assertThat(out.toString(UTF_8)).isEqualTo("got Box { size: 2 } 3\n");
  }

  @Test
  void aThrowKeepsItsChangesAndATimeLimitDoesNot() {
    assertThat(js.eval("var n = 1; throw new RangeError('no')"))
        .isEqualTo(new Result(true, "RangeError: no"));
    try (WasmInstance limited =
        WasmInstance.of(
            js.instance().heap(),
            JavaScript.withImports(options).withTimeLimit(Duration.ofMillis(300)))) {
      assertThatThrownBy(
              () ->
                  limited.write(
                      guest ->
                          JavaScript.eval(guest, "console.log(n); for (;;) try { n++ } catch {}")))
          .isInstanceOf(TrapException.class);
    }
    assertThat(js.eval("n").text()).isEqualTo("1");
    assertThat(out.size()).isZero();
  }

  @Test
  void aRejectionThatNobodyHandlesIsReportedOnce() {
    js.eval("Promise.reject('lost'); Promise.reject('kept').catch(() => {})");
    assertThat(js.eval("await Promise.reject(3)")).isEqualTo(new Result(true, "3"));
    assertThat(out.toString(UTF_8)).isEqualTo("Uncaught (in promise) \"lost\"\n");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          {a: 1, 'b c': [2n, null]}            | { a: 1, "b c": [ 2n, null ] }
          'naïve 🌱'                           | "naïve 🌱"
          var o = {}; o.o = o; o               | { o: [Circular] }
          new Map([[1, new Set('a')]])         | Map(1) { 1 => Set(1) { "a" } }
          Promise.resolve(1)                   | Promise { 1 }
          new Date(0)                          | 1970-01-01T00:00:00.000Z
          new Proxy({}, {ownKeys() {throw 1}}) | [cannot be shown]
          1 +* 2                               | SyntaxError: unexpected token in expression: '*'
          """)
  void valuesAreShown(String source, String text) {
    assertThat(js.eval(source).text()).isEqualTo(text);
  }

  @ParameterizedTest
  @CsvSource(
      quoteCharacter = '~',
      value = {
        "function f() {, true",
        "~[1,~, true",
        "`text, true",
        "/* note, true",
        "1 +, true",
        "{a:, true",
        "f(1, true",
        "1 +* 2, false",
        "'text, false",
        "}, false",
        "/[{]/, false",
        "await 1, false",
        "{a: 1}, false"
      })
  void aShellCanTellWhenToReadOn(String source, boolean isUnfinished) {
    assertThat(js.isUnfinished(source)).isEqualTo(isUnfinished);
  }

  @Test
  void manyScriptsLeakNoMemory() {
    Runnable many =
        () ->
            js.instance()
                .write(
                    guest -> {
                      for (int i = 0; i < 1500; i++) {
                        JavaScript.eval(guest, "console.log('x'.repeat(300)); throw [1]");
                      }
                      return true;
                    });
    many.run();
    int sizeBytes = js.instance().read(guest -> guest.memoryBytes());
    many.run();
    assertThat(js.instance().<Integer>read(guest -> guest.memoryBytes())).isEqualTo(sizeBytes);
  }

  @Test
  void aReplayHasTheSameTimeAndRandomNumbers() {
    WasmOptions imports = JavaScript.withImports(options);
    try (WasmMachine machine =
        WasmMachine.open(
            Heap.of(store),
            EventLog.of(store),
            JavaScript.module(),
            imports,
            MachineOptions.defaults())) {
      Result first =
          machine.execute(
              guest ->
                  JavaScript.eval(guest, "var a = [Date.now(), Math.random()]; console.log(1); a"));
      Heap rebuilt = machine.machine().rebuild(2, "rebuilt");
      assertThat(
              WasmInstance.of(rebuilt, imports).<Result>write(guest -> JavaScript.eval(guest, "a")))
          .isEqualTo(first);
    }
    assertThat(out.toString(UTF_8)).isEqualTo("1\n");
  }
}
