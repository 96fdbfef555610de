package dev.loam.cli.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.frame.ExitCode;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SnapshotCommandTest {
  @TempDir Path folder;
  private Path path;
  private long ref;

  @BeforeEach
  void createStore() {
    path = folder.resolve("app.loam");
    try (Store store = Store.open(path)) {
      Heap heap = Heap.of(store);
      ref = heap.allocate(8192);
      heap.setRoot("value", ref);
      heap.setLastEvent(12);
      heap.commit();
    }
    setValue(1);
    Cli.run("snapshot", "create", path, "one").succeeds();
  }

  @AfterEach
  void checkStore() {
    Cli.run("check", path).succeeds();
  }

  private void setValue(long value) {
    try (Store store = Store.open(path)) {
      Heap heap = Heap.of(store);
      heap.write(() -> heap.putLong(ref, value));
    }
  }

  private long valueIn(String heapName) {
    try (Store store = Store.open(path)) {
      return Heap.of(store, heapName).getLong(ref);
    }
  }

  private List<JsonObject> rows(Object... arguments) {
    var array = Cli.run(arguments).succeeds().json().getAsJsonArray();
    return array.asList().stream().map(JsonObject.class::cast).toList();
  }

  private List<String> names() {
    return rows("snapshot", "list", "--json", path).stream()
        .map(row -> row.get("name").getAsString())
        .toList();
  }

  @Test
  void listsAndComparesBesideAWriter() {
    setValue(2);
    try (Store _ = Store.open(path)) {
      JsonObject row = rows("snapshot", "list", "--json", path).getFirst();
      assertThat(row.get("lastEvent").getAsLong()).isEqualTo(12);
      assertThat(row.get("exclusiveBytes").getAsLong()).isGreaterThanOrEqualTo(4096);
      assertThat(Cli.run("snapshot", "list", path).succeeds().out()).containsPattern("main +one");
      assertThat(Cli.run("snapshot", "diff", "--json", path, "one").succeeds().out())
          .isEqualTo("[{\"offset\":" + ref + ",\"sizeBytes\":4096}]\n");
      Cli.run("snapshot", "create", path, "two").fails(ExitCode.LOCKED);
    }
  }

  @Test
  void forksRestoresAndDeletes() {
    setValue(2);
    Cli.run("snapshot", "fork", path, "one", "trial").succeeds();
    assertThat(List.of(valueIn("trial"), valueIn("main"))).containsExactly(1L, 2L);
    Cli.run("snapshot", "restore", path, "one").succeeds();
    assertThat(valueIn("main")).isEqualTo(1);
    Cli.run("snapshot", "delete", path, "one").succeeds();
    assertThat(names()).isEmpty();
  }

  @Test
  void keepsARetentionRule() {
    Cli.run("snapshot", "retain", "--last", 1, "--age", "30d", "--prefix", "x", path).succeeds();
    assertThat(Cli.run("snapshot", "retain", path).succeeds().out())
        .contains("the last 1 snapshot and any younger than 30d", "\"x\"");
    Cli.run("snapshot", "retain", "--last", 1, path).succeeds();
    assertThat(Cli.run("snapshot", "create", path, "two").succeeds().err()).contains("\"one\"");
    Cli.run("snapshot", "retain", "--all", path).succeeds();
    Cli.run("snapshot", "create", path, "three").succeeds();
    assertThat(names()).containsExactly("two", "three");
  }

  @Test
  void namesEachMistakeAndChangesNothing() {
    Cli.run("snapshot", "create", path, "one").fails(ExitCode.FAILED, "exists already");
    Cli.run("snapshot", "create", "--heap", "mian", path, "x").fails(ExitCode.FAILED, "no heap");
    for (String verb : List.of("restore", "delete", "diff")) {
      Cli.run("snapshot", verb, path, "nope").fails(ExitCode.FAILED, "no snapshot \"nope\"");
    }
    Cli.run("snapshot", "fork", path, "one", "main").fails(ExitCode.FAILED, "exists already");
    Cli.run("snapshot", "retain", "--age", "soon", path).fails(ExitCode.USAGE, "not an age");
    Cli.run("snapshot", "retain", "--last", 0, path).fails(ExitCode.FAILED, "at least 1");
    Cli.run("snapshot", "create", folder.resolve("typo.loam"), "x").fails(ExitCode.FAILED);
    assertThat(names()).containsExactly("one");
    assertThat(folder.toFile().list()).containsExactly("app.loam");
  }
}
