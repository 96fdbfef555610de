package dev.loam.cli.inspect;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.SampleStore;
import dev.loam.cli.frame.ExitCode;
import dev.loam.cli.frame.StoreAccess;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Snapshots;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ReportCommandTest {
  private static final String MARKUP = "\"'><img src=x><b>&amp; {{made}} é数";

  @TempDir Path folder;

  private static List<String> strings(JsonObject seen, String key) {
    return seen.getAsJsonArray(key).asList().stream().map(JsonElement::getAsString).toList();
  }

  @Test
  void aBrowserShowsEveryPartAndNamesStayText() throws Exception {
    Path path = folder.resolve("store " + MARKUP);
    try (Store store = Store.open(path)) {
      SampleStore.fill(store);
      store.devices().add(folder.resolve("device " + MARKUP));
      Heap heap = Heap.of(store, "heap " + MARKUP);
      heap.setRoot("root " + MARKUP, heap.allocate(8));
      heap.setRoot("\ud800\n" + "w".repeat(1000), heap.allocate(8));
      Snapshots.of(heap).create("snapshot </table>" + MARKUP);
      EventLog.of(store, "log " + MARKUP).append(new byte[1]);
    }
    Path page = folder.resolve("report.html");
    assertThat(Cli.run("report", path, page).succeeds().out()).isEmpty();

    JsonObject seen =
        Chromium.evaluate(
            page,
            """
            {
              title: page.title,
              headings: all('h2').map(e => e.innerText),
              names: all('bdi').map(e => e.innerText),
              rows: all('tr').map(e => [...e.cells].map(cell => cell.innerText).join('|')),
              foreign: all('img, b, script, link, [src], [href]:not([href^="#"])').length,
              cells: all('.map i').filter(e => e.offsetHeight > 4).map(e => e.className),
              colours: new Set(all('.legend div').map(
                  e => getComputedStyle(e, '::before').backgroundColor)).size,
              widthOnAPhone: widthAt(380),
            }
            """);

    assertThat(seen.get("title").getAsString()).startsWith("store " + MARKUP);
    assertThat(strings(seen, "headings"))
        .containsExactly("Segments", "Heaps", "Snapshots", "Logs", "Devices", "Terms");
    assertThat(strings(seen, "names"))
        .contains("heap " + MARKUP, "root " + MARKUP, "snapshot </table>" + MARKUP, "log " + MARKUP)
        .contains(folder.resolve("device " + MARKUP).toString(), "\\ud800\\n" + "w".repeat(1000));
    assertThat(strings(seen, "rows"))
        .anyMatch(row -> row.startsWith("32 B|100|3.1 KiB|"))
        .anyMatch(row -> row.startsWith("Whole pages|1|3.0 MiB|"))
        .contains("1 to 2|2|32 B", "3 to 3|1|16 B");
    assertThat(seen.get("foreign").getAsInt()).isZero();
    assertThat(seen.get("colours").getAsInt()).isEqualTo(8);
    assertThat(seen.get("widthOnAPhone").getAsInt()).isLessThanOrEqualTo(380);
    try (Store store = StoreAccess.read(path)) {
      assertThat(strings(seen, "cells"))
          .isEqualTo(
              store.devices().list().stream()
                  .flatMap(device -> device.segments().stream())
                  .map(use -> "use-" + use.name().toLowerCase(Locale.ROOT))
                  .toList());
      assertThat(store.check().problems()).isEmpty();
    }
  }

  @Test
  void anEmptyStoreSaysSo() {
    Path path = folder.resolve("empty.loam");
    Store.open(path).close();
    assertThat(Cli.run("report", path, "-").succeeds().out())
        .contains("has no heaps", "has no snapshots", "has no logs");
  }

  @Test
  void thePageNeverReplacesTheStore() {
    Path path = SampleStore.createIn(folder);
    Cli.run("report", path, path).fails(ExitCode.FAILED, "holds a store");
    SampleStore.assertIntact(path);
  }
}
