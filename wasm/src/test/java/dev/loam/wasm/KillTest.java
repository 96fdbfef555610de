package dev.loam.wasm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.Store;
import dev.loam.testing.ChildJvm;
import dev.loam.wasm.js.JavaScript;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Random;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Kills a process that steps a coroutine, whose closure fills a table with checkable values. Every
 * step that was printed must be there afterwards, and at most one more.
 */
@Timeout(3600)
class KillTest {
  enum Language {
    JAVASCRIPT(
        """
        const items = new Map(); let count = 0;
        const steps = (function* () {
          for (;;) { items.set(++count % 3000, `${count}:`.repeat(count % 50 + 1)); yield count; }
        })();
        function verify() {
          for (let n = Math.max(1, count - 2999); n <= count; n++) {
            if (items.get(n % 3000) !== `${n}:`.repeat(n % 50 + 1)) throw n;
          }
          return count;
        }
        """,
        "steps.next().value", "verify()"),
    LUA(
        """
        local items, count = {}, 0
        step = coroutine.wrap(function()
          while true do
            count = count + 1
            items[count % 3000] = (count .. ':'):rep(count % 50 + 1)
            pcall(error, 'a longjmp')
            coroutine.yield(count)
          end
        end)
        function verify()
          for n = math.max(1, count - 2999), count do
            assert(items[n % 3000] == (n .. ':'):rep(n % 50 + 1), n)
          end
          return count
        end
        """,
        "return step()", "return verify()");

    final String setUp;
    final String step;
    final String verify;

    Language(String setUp, String step, String verify) {
      this.setUp = setUp;
      this.step = step;
      this.verify = verify;
    }

    UnaryOperator<String> open(Store store) throws IOException {
      if (this == LUA) {
        WasmInstance lua = Lua.open(store, "lua");
        return source -> lua.write(guest -> Lua.eval(guest, source));
      }
      JavaScript js = JavaScript.open(store, "js", WasmOptions.defaults());
      return source -> js.eval(source).text();
    }
  }

  @TempDir Path folder;

  @ParameterizedTest
  @EnumSource
  @Tag("ci")
  void aFewKills(Language language) throws Exception {
    kill(language, 2);
  }

  @Tag("long")
  @ParameterizedTest
  @EnumSource
  void twoHundredKills(Language language) throws Exception {
    kill(language, 200);
  }

  private void kill(Language language, int count) throws Exception {
    if (language == Language.LUA) {
      Packages.requireLua();
    } else {
      Packages.requireQuickJs();
    }
    Path path = folder.resolve("s");
    try (Store store = Store.open(path)) {
      var _ = language.open(store).apply(language.setUp);
    }
    var random = new Random(count);
    long stepCount = 0;
    for (int round = 0; round < count; round++) {
      long acknowledged = runAndKill(language, path, stepCount, random);
      try (Store store = Store.open(path)) {
        assertThat(store.check().problems()).isEmpty();
        stepCount = Long.parseLong(language.open(store).apply(language.verify));
      }
      assertThat(stepCount).as("round %d", round).isBetween(acknowledged, acknowledged + 1);
    }
  }

  private static long runAndKill(Language language, Path path, long stepCount, Random random)
      throws Exception {
    Process child =
        new ChildJvm()
            .light()
            .with("-XX:-DontCompileHugeMethods", "-Dloam.wasm.cache=" + CodeCache.ofUser().folder())
            .start(KillTest.class, language, path);
    try (BufferedReader lines = child.inputReader()) {
      long acknowledged = stepCount + 1;
      assertThat(lines.readLine()).isEqualTo(Long.toString(acknowledged));
      Thread.sleep(random.nextInt(300), random.nextInt(1_000_000));
      ChildJvm.kill(child);
      for (String line; (line = lines.readLine()) != null; ) {
        assertThat(line).isEqualTo(Long.toString(++acknowledged));
      }
      return acknowledged;
    } finally {
      ChildJvm.kill(child);
    }
  }

  public static void main(String[] arguments) throws IOException {
    ChildJvm.dieWithParent();
    Language language = Language.valueOf(arguments[0]);
    UnaryOperator<String> eval = language.open(Store.open(Path.of(arguments[1])));
    while (true) {
      System.out.print(eval.apply(language.step) + "\n");
    }
  }
}
