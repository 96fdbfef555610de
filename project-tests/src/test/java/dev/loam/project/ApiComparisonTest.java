package dev.loam.project;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Shows that the comparison can fail, by making one edit at a time to a small module. */
@Tag("ci")
class ApiComparisonTest {
  private static final Map<String, String> SOURCES =
      Map.of(
          "module-info",
          "module shop { exports shop; exports shop.spi to java.sql; }",
          "shop/Base",
          "package shop; class Base { public void inherited() {} public final void fixed() {} }",
          "shop/Till",
          """
          package shop;
          public class Till extends Base implements Cloneable {
            public int coins;
            public Till() {}
            public void open(int drawer) {}
            public java.util.List<String> names() { return null; }
          }
          """,
          "shop/Listener",
          "package shop; public interface Listener { void rang(); }",
          "shop/Coin",
          "package shop; public enum Coin { PENNY, POUND }",
          "shop/spi/Hook",
          "package shop.spi; public class Hook { public void pull() {} }");

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          open(int             | open(long                        | Till.open: METHOD_REMOVED
          public void open     | void open                        | Till.open: METHOD_LESS_ACCESSIBLE
          drawer)              | drawer) throws Exception         | METHOD_NOW_THROWS_CHECKED
          List<String>         | List<Long>                       | Till.names
          public Till()        | private Till()                   | CONSTRUCTOR_LESS_ACCESSIBLE
          int coins            | long coins                       | Till.coins: FIELD_TYPE_CHANGED
          implements Cloneable | ''                               | INTERFACE_REMOVED
          inherited            | renamed                          | METHOD_REMOVED
          fixed                | renamed                          | METHOD_REMOVED
          void rang();         | void rang(); void rung();        | METHOD_ADDED_TO_INTERFACE
          PENNY,               | ''                               | Coin.PENNY: FIELD_REMOVED
          public enum          | enum                             | Coin: CLASS_
          exports shop;        | exports shop to java.sql;        | no longer exports shop
          """)
  void findsABreak(String text, String replacement, String found) throws IOException {
    assertThat(breaksOf(text, replacement)).anyMatch(line -> line.contains(found));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          pull             | push
          public int coins | public void close() {} public int coins
          void rang();     | void rang(); default void rung() {} static void none() {}
          """)
  void allowsAdditionsAndChangesToWhatIsHidden(String text, String replacement) throws IOException {
    assertThat(breaksOf(text, replacement)).isEmpty();
  }

  private List<String> breaksOf(String text, String replacement) throws IOException {
    assertThat(SOURCES.values()).anyMatch(source -> source.contains(text));
    return ApiComparison.breaks(
        List.of(compile("before", text, text)),
        List.of(compile("after", text, replacement)),
        folder);
  }

  private Path compile(String name, String text, String replacement) throws IOException {
    Path classes = folder.resolve(name);
    var arguments = new ArrayList<>(List.of("-proc:none", "-d", classes.toString()));
    for (var source : SOURCES.entrySet()) {
      Path file = folder.resolve(name + "-source", source.getKey() + ".java");
      Files.createDirectories(file.getParent());
      Files.writeString(file, source.getValue().replace(text, replacement));
      arguments.add(file.toString());
    }
    ApiComparison.run("javac", arguments.toArray(String[]::new));
    return classes;
  }
}
