package dev.loam.simulation.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Kills a real process, on a real disk. Each one takes over the store in the next copy mode. */
class KillTest {
  private static final int KILLED = 128 + 9;

  @TempDir Path folder;
  private final SplittableRandom random = new SplittableRandom(9);
  private long lastCommit;
  private long lastEvent;

  @Test
  @Timeout(300)
  void aKillInEachModeLosesNothing() throws Exception {
    kill(CopyMode.values().length);
  }

  @Test
  @Tag("long")
  @Timeout(3600)
  void twoHundredKillsLoseNothing() throws Exception {
    kill(200);
  }

  private void kill(int count) throws Exception {
    Path path = folder.resolve("app.loam");
    List<CopyMode> modes = List.of(CopyMode.values());
    for (int i = 0; i < count; i++) {
      // Every fifth is killed sooner, while it starts up or recovers.
      runAndKill(path, modes.get(i % modes.size()), i % 5 == 4);
      // Mostly read-only, which leaves the recovery to the next victim.
      try (Store store = Store.open(path, StoreOptions.defaults().withReadOnly(i % 4 != 2))) {
        Victim.verify(store, lastCommit, lastEvent);
      }
    }
    assertThat(lastEvent).isGreaterThan(count / 2);
    System.out.printf("%d kills, %d commits, %d events%n", count, lastCommit, lastEvent);
  }

  private void runAndKill(Path path, CopyMode mode, boolean isEarly) throws Exception {
    Path output = folder.resolve("output");
    Process victim =
        Child.start(Victim.class, output, List.of("-XX:TieredStopAtLevel=1"), path, mode);
    try {
      while (victim.isAlive()
          && !Files.readString(output).contains(isEarly ? "opening" : "event")) {
        Thread.sleep(5);
      }
      Thread.sleep(random.nextInt(isEarly ? 500 : 100), random.nextInt(1_000_000));
    } finally {
      victim.destroyForcibly().waitFor();
    }
    String printed = Files.readString(output);
    assertThat(victim.exitValue()).as(printed).isEqualTo(KILLED);
    lastCommit = lastNumber("commit", printed, lastCommit);
    lastEvent = lastNumber("event", printed, lastEvent);
  }

  private static long lastNumber(String word, String printed, long earlier) {
    return Pattern.compile(word + " (\\d+)\n")
        .matcher(printed)
        .results()
        .map(line -> Long.parseLong(line.group(1)))
        .reduce(earlier, Math::max);
  }
}
