package dev.loam.project;

import static dev.loam.testing.ChildJvm.CLASS_PATH;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import dev.loam.testing.ChildJvm;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;

/** Compiles the manual's examples, and runs each in a JVM and an empty folder of its own. */
class ExamplesTest {

  @TempDir Path work;

  @TestFactory
  List<DynamicTest> everyExampleWorks() throws IOException {
    var examples = new ArrayList<Example>();
    for (Path page : Manual.pages()) {
      examples.addAll(
          Example.allIn(Manual.ROOT.relativize(page).toString(), Files.readString(page)));
    }
    assertThat(examples).isNotEmpty();
    compile(examples);

    var tests = new ArrayList<DynamicTest>();
    try (ExecutorService pool = Executors.newFixedThreadPool(2)) {
      for (Example example : examples.stream().filter(Example::runs).toList()) {
        Future<Path> outcome = pool.submit(() -> run(example));
        tests.add(dynamicTest(example.page() + ":" + example.line(), outcome::get));
      }
    }
    return tests;
  }

  @Test
  void blocksAreFoundWithTheirLinesAndMarks() {
    String markdown =
        """
        ```java
        one
        ```
        <!-- compile only: it needs a broker -->
        ```java
        two
        ```
        ```sh
        not Java
        ```
        <!-- run with: -ea -Xmx1g -->

          ```java
          three
          ```
        """;
    assertThat(Example.allIn("page", markdown))
        .containsExactly(
            new Example("page", 1, "\none\n", true, List.of()),
            new Example("page", 5, "\n".repeat(5) + "two\n", false, List.of()),
            new Example("page", 13, "\n".repeat(13) + "  three\n", true, List.of("-ea", "-Xmx1g")));
  }

  private void compile(List<Example> examples) throws IOException {
    var arguments =
        new ArrayList<>(List.of("-proc:none", "-cp", CLASS_PATH, "-d", work.toString()));
    for (Example example : examples) {
      Path file = work.resolve(example.className() + ".java");
      arguments.add(Files.writeString(file, example.source()).toString());
    }
    var messages = new ByteArrayOutputStream();
    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(null, messages, messages, arguments.toArray(String[]::new));
    assertThat(status).as(messages.toString(Charset.defaultCharset())).isZero();
  }

  /** Returns the file that holds what the example printed. */
  private Path run(Example example) throws IOException, InterruptedException {

    Path output = work.resolve(example.className() + ".txt");
    Process process =
        new ChildJvm()
            .quick()
            .with(example.flags())
            .onClassPath(work, CLASS_PATH)
            .in(Files.createDirectory(work.resolve(example.className())))
            .prepare(example.className())
            .redirectOutput(output.toFile())
            .start();
    try {
      process.getOutputStream().close();
      assertThat(process.waitFor(2, MINUTES)).as("%s ends", example.className()).isTrue();
    } finally {
      process.destroyForcibly();
    }
    String printed = Files.readString(output);
    assertThat(process.exitValue()).as("%s printed:%n%s", example.className(), printed).isZero();
    assertThat(printed).as(example.className()).doesNotContain("WARNING:");
    return output;
  }
}
