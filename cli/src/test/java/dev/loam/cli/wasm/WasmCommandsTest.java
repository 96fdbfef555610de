package dev.loam.cli.wasm;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.frame.ExitCode;
import dev.loam.testing.Prerequisites;
import dev.loam.wasm.js.JavaScript;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WasmCommandsTest {
  /** add(i32) adds to a global and returns it, half(f64) halves, and trap() adds 1 and traps. */
  private static final String MODULE =
      "0061736d01000000"
          + "010e0360017f017f60017c017c600000" // Types.
          + "030403000102" // Functions.
          + "0606017f0141000b" // The global.
          + "0715030361646400000468616c66000104747261700002" // Exports.
          + "0a25030b00230020006a240023000b0e002000440000000000000040a30b0800410110001a000b";

  @TempDir Path folder;
  private Path store;

  @BeforeEach
  void name() {
    store = folder.resolve("app.loam");
  }

  @Test
  void anInstanceIsCreatedCalledForkedAndListed() throws IOException {
    Path module = Files.write(folder.resolve("m.wasm"), HexFormat.of().parseHex(MODULE));
    Cli.run("wasm", "create", store, "a", module).succeeds();
    assertThat(call("a", "add", "0x10").succeeds().out()).isEqualTo("16\n");
    Cli.run("wasm", "fork", store, "a", "b").succeeds();
    call("a", "trap").fails(ExitCode.FAILED, "\"a\" trapped", "Nothing was changed");
    assertThat(call("a", "add", "-20").succeeds().out()).isEqualTo("-4\n");
    try (Store _ = Store.open(store)) {
      assertThat(call("b", "add", "1", "--read-only").succeeds().out()).isEqualTo("17\n");
    }
    assertThat(call("b", "add", "4294967295").succeeds().out()).isEqualTo("15\n");
    assertThat(call("b", "half", "-2.5").succeeds().out()).isEqualTo("-1.25\n");
    assertThat(Cli.run("wasm", "list", store).succeeds().out()).containsPattern("(?s)\na .*\nb ");

    call("a", "add").fails(ExitCode.USAGE, "(i32) -> (i32)", "1 argument");
    call("a", "add", "4294967296").fails(ExitCode.USAGE, "fits an i32");
    call("a", "sub").fails(ExitCode.FAILED, "add, half, trap");
    call("c", "add", "1").fails(ExitCode.FAILED, "\"c\" does not exist");
    Cli.run("wasm", "fork", store, "a", "b").fails(ExitCode.FAILED, "\"b\"");
    Cli.run("wasm", "create", store, "a", module).fails(ExitCode.FAILED, "has that name");
    Cli.run("js", store, "--name", "a").fails(ExitCode.FAILED, "not JavaScript");
  }

  @Test
  void aFileThatIsNoModuleMakesNoStore() throws IOException {
    Path text = Files.writeString(folder.resolve("m.wat"), "(module)");
    Cli.run("wasm", "create", store, "a", text).fails(ExitCode.FAILED, "m.wat", "wat2wasm");
    assertThat(store).doesNotExist();
  }

  @Test
  void theShellKeepsWhatThrowsAndNothingOfWhatIsStopped() {
    requireQuickJs();
    assertThat(js("let n = 1\nfunction next() {\n\n  return ++n\n}\nnext()\n").succeeds().out())
        .isEqualTo("2\n");
    Cli failed =
        js("next(); throw Error('no')\nfor (;;) next()\nconsole.log('on')\n(", "--time-limit=1");
    assertThat(failed.exitCode()).isEqualTo(ExitCode.FAILED.number());
    assertThat(failed.err()).contains("Uncaught Error: no", "time limit", "3 lines failed");
    assertThat(failed.out()).isEqualTo("on\n");
    assertThat(js("const f = () => f(); try { f() } catch (e) { e.name }\nn").succeeds().out())
        .isEqualTo("\"RangeError\"\n3\n");
  }

  @Test
  void aScriptRunsHoweverItWasSaved() throws IOException {
    requireQuickJs();
    String text = "#!/usr/bin/env loam\r\nconsole.log('é'\r\n  .repeat(2))\r\n7";
    Path script = Files.writeString(folder.resolve("a.js"), text, UTF_16);
    assertThat(Cli.run("js", store, script).succeeds().out()).isEqualTo("éé\n");
    Files.write(script, new byte[] {'"', (byte) 0xE9, '"'});
    Cli.run("js", store, script).fails(ExitCode.FAILED, "a.js", "--encoding");
    Cli.run("js", store, script, "--encoding", "windows-1252").succeeds();
  }

  private static void requireQuickJs() {
    Prerequisites.require(JavaScript.class.getResource("quickjs.wasm") != null, "a build with npm");
  }

  private Cli call(Object... words) {
    var all = new Object[words.length + 3];
    System.arraycopy(new Object[] {"wasm", "call", store}, 0, all, 0, 3);
    System.arraycopy(words, 0, all, 3, words.length);
    return Cli.run(all);
  }

  private Cli js(String input) {
    return js(input, "--name=js");
  }

  private Cli js(String input, String option) {
    return Cli.runWithInput(input.getBytes(UTF_8), "js", store, option);
  }
}
