package dev.loam.simulation.fuzz;

import dev.loam.nouns.vere.Pier;
import dev.loam.nouns.vere.PierException;
import dev.loam.nouns.vere.SampleLog;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Opens a pier whose LMDB file was edited, which walks every page that its trees name. */
public final class LmdbFuzzer {
  private static final List<byte[]> PAGES = SampleLog.pages(Workbench.emptyFolder());

  private LmdbFuzzer() {}

  /** Has Jazzer instrument the classes before it starts to time inputs. */
  public static void fuzzerInitialize() throws IOException {
    accepts(new byte[0]);
  }

  /** Jazzer's entry point. */
  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    accepts(input);
  }

  /** Returns whether the pier opened. */
  static boolean accepts(byte[] input) throws IOException {
    List<byte[]> pages = PAGES.stream().map(byte[]::clone).toList();
    Edits.apply(input, pages);
    Path pier = Workbench.emptyFolder();
    Path log = Files.createDirectories(pier.resolve(".urb/log"));
    try (OutputStream out = Files.newOutputStream(log.resolve("data.mdb"))) {
      for (byte[] page : pages) {
        out.write(page);
      }
    }
    try (Pier opened = Pier.open(pier)) {
      return opened.lastNumber() >= opened.firstNumber() - 1;
    } catch (PierException refused) {
      return false;
    }
  }
}
