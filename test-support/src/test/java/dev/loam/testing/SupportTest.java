package dev.loam.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.opentest4j.TestAbortedException;

/** A fault here could make other tests pass without checking anything. */
class SupportTest {
  @Test
  void whatIsMissingSkipsATestButFailsItInCi() {
    Prerequisites.require(true, "nothing", true);
    assertThatThrownBy(() -> Prerequisites.require(false, "a tool", false))
        .isInstanceOf(TestAbortedException.class)
        .hasMessageContaining("This test needs a tool");
    assertThatThrownBy(() -> Prerequisites.require(false, "a tool", true))
        .isInstanceOf(AssertionError.class)
        .hasMessageContaining("needs a tool");
  }

  @Test
  void aCommandThatFailsShowsWhatItSaid() {
    Command command = Command.shell("cat; printf ' err' >&2; exit 3").withInput("in");
    assertThat(command.run().output()).isEqualTo("in err");
    Outcome apart = command.withErrorsApart().run();
    assertThat(apart.output()).isEqualTo("in");
    assertThatThrownBy(apart::assertSuccess).hasMessageContainingAll("status 3", "in err");
  }

  @Test
  void aChildGetsItsLauncherFlagsFolderAndArguments(@TempDir Path folder) throws Exception {
    ChildJvm jvm = new ChildJvm().light().under("env", "A=a").with("-Db=b").in(folder);
    assertThat(jvm.run(Echo.class, 7).assertSuccess()).isEqualTo("a b 7 " + folder.toRealPath());
  }

  static final class Echo {
    public static void main(String[] arguments) {
      System.out.printf(
          "%s %s %s %s",
          System.getenv("A"), System.getProperty("b"), arguments[0], Path.of("").toAbsolutePath());
    }
  }
}
