package dev.loam.arena.internal.os;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.testing.Command;
import dev.loam.testing.Prerequisites;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the tests in {@code src/test/c}, and looks at how the pager is built. */
class NativeCodeTest {
  private static final String HOST = Platform.architecture("Linux", System.getProperty("os.arch"));
  private static final String OTHER = HOST.equals("x86_64") ? "aarch64" : "x86_64";
  private static final String CROSS_COMPILER = OTHER + "-linux-gnu-gcc";

  @TempDir Path folder;

  @Test
  void thePagerPassesItsOwnTests() throws Exception {
    String compiler = System.getenv().getOrDefault("CC", "gcc");
    assertThat(run(buildTests(compiler))).contains(": ok").doesNotContain("FAILED");
  }

  @Test
  @Tag("ci")
  void andOnTheOtherArchitecture() throws Exception {
    String emulator = "qemu-" + OTHER;
    Prerequisites.tool(CROSS_COMPILER);
    Prerequisites.tool(emulator);
    assertThat(run(emulator, buildTests(CROSS_COMPILER))).contains(": ok").doesNotContain("FAILED");
  }

  @ParameterizedTest
  @ValueSource(strings = {"x86_64", "aarch64"})
  void theLibraryNeedsOnlyGlibc228(String architecture) throws Exception {
    if (!architecture.equals(HOST)) {
      Prerequisites.tool(CROSS_COMPILER);
    }
    Path library = Path.of(PagerLibrary.class.getResource(architecture + ".so").toURI());
    String needs = run("readelf", "--wide", "--dynamic", "--version-info", library.toString());

    assertThat(groups("\\(NEEDED\\).*\\[(.*)]", needs))
        .contains("libc.so.6")
        .allMatch(name -> name.equals("libc.so.6") || name.startsWith("ld-linux"));
    assertThat(groups("Name: GLIBC_(\\S+)", needs))
        .isNotEmpty()
        .allSatisfy(version -> assertThat(version).matches("2\\.(1?\\d|2[0-8])(\\.\\d+)?"));
  }

  @Test
  void theBuildWorksWithoutTheCrossCompiler() throws Exception {
    Path tools = Files.createDirectory(folder.resolve("tools"));
    for (String tool :
        "as bash cat cut dirname gcc ld mkdir realpath rm sha256sum uname".split(" ", -1)) {

      String script = "#!/bin/sh\nexec '%s' \"$@\"\n".formatted(Prerequisites.tool(tool));
      assertThat(Files.writeString(tools.resolve(tool), script).toFile().setExecutable(true))
          .isTrue();
    }
    Path output = folder.resolve("output");
    run("env", "-u", "CC", "PATH=" + tools, "bash", "src/main/c/build.sh", output.toString());
    assertThat(output.toFile().list()).containsExactlyInAnyOrder("name", HOST + ".so");
  }

  private String buildTests(String compiler) {
    String program = folder.resolve("pager-tests").toString();
    run("bash", "src/test/c/build.sh", compiler, program);
    return program;
  }

  private static String run(Object... words) {
    return Command.of(words).withVariable("LC_ALL", "C").run().assertSuccess();
  }

  private static List<String> groups(String pattern, String text) {
    return Pattern.compile(pattern).matcher(text).results().map(match -> match.group(1)).toList();
  }
}
