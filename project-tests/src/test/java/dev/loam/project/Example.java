package dev.loam.project;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A {@code java} block of the manual, which is a whole source file. A comment on the line before it
 * may say {@code <!-- compile only: REASON -->} or {@code <!-- run with: JVM FLAGS -->}.
 *
 * @param source the code, pushed down so that its line numbers are those of the page
 */
record Example(String page, int line, String source, boolean runs, List<String> flags) {
  private static final Pattern BLOCK =
      Pattern.compile(
          "(?:<!-- (?:(?<skip>compile only): [^\n]+|run with: (?<flags>[^\n]+)) -->\\s*?)?"
              + "^ *```java\\b[^\n]*\n(?<code>.*?)^ *```",
          Pattern.MULTILINE | Pattern.DOTALL);

  static List<Example> allIn(String page, String markdown) {
    var examples = new ArrayList<Example>();
    for (Matcher block = BLOCK.matcher(markdown); block.find(); ) {
      int line = (int) markdown.substring(0, block.start("code")).lines().count();
      String flags = block.group("flags");
      examples.add(
          new Example(
              page,
              line,
              "\n".repeat(line) + block.group("code"),
              block.group("skip") == null,
              flags == null ? List.of() : List.of(flags.split(" +"))));
    }
    return examples;
  }

  String className() {
    return (page + "_" + line).replaceAll("\\W", "_");
  }
}
