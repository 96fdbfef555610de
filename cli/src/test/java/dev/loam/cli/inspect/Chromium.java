package dev.loam.cli.inspect;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import dev.loam.testing.Prerequisites;
import java.io.IOException;
import java.net.URLDecoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Lays a page out in headless Chromium, with no network, and asks a script what it sees. */
final class Chromium {
  /** The page allows no script, so the probe runs in another page that frames it. */
  private static final String PROBE =
      """
      <!DOCTYPE html><meta charset="utf-8"><output></output>
      <script>
        function probe(frame) {
          const page = frame.contentDocument;
          const all = selector => [...page.querySelectorAll(selector)];
          const widthAt = pixels => {
            frame.width = pixels;
            frame.getBoundingClientRect();
            return page.documentElement.scrollWidth;
          };
          document.querySelector('output').textContent = encodeURIComponent(JSON.stringify(%s));
        }
      </script>
      <iframe width="1200" height="800" src="%s" onload="probe(this)"></iframe>
      """;

  private Chromium() {}

  /** Evaluates a JavaScript object, which may use {@code page}, {@code all} and {@code widthAt}. */
  static JsonObject evaluate(Path page, String object) throws IOException, InterruptedException {
    Path chromium = Prerequisites.tool("chromium");

    Path probe = page.resolveSibling("probe.html");
    Files.writeString(probe, PROBE.formatted(object, page.toUri()));
    var command =
        new ArrayList<>(
            List.of(
                chromium.toString(),
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--host-resolver-rules=MAP * ~NOTFOUND",
                "--allow-file-access-from-files",
                "--user-data-dir=" + page.resolveSibling("profile"),
                "--dump-dom",
                probe.toUri().toString()));
    if (System.getProperty("user.name").equals("root")) {
      command.add("--no-sandbox"); // It does not start as root otherwise.
    }
    Path dom = page.resolveSibling("dom.txt");
    Path log = page.resolveSibling("chromium.log");
    Process process =
        new ProcessBuilder(command)
            .redirectOutput(dom.toFile())
            .redirectError(log.toFile())
            .start();
    try {
      assertThat(process.waitFor(2, MINUTES)).as("Chromium ends").isTrue();
    } finally {
      process.destroy();
    }
    Matcher answer = Pattern.compile("<output>(.+?)</output>").matcher(Files.readString(dom));
    assertThat(answer.find()).as("an answer, after:%n%s", Files.readString(log)).isTrue();
    return JsonParser.parseString(URLDecoder.decode(answer.group(1), UTF_8)).getAsJsonObject();
  }
}
