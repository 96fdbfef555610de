package dev.loam.eventlog;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** A new store with a default log, in each copy mode, that must be sound after each test. */
@ParameterizedClass
@EnumSource(CopyMode.class)
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
public abstract class LogFixture {
  protected static final Duration PATIENCE = Duration.ofSeconds(30);

  @Parameter protected CopyMode mode;
  @TempDir protected Path folder;
  protected Path path;
  protected Store store;
  protected EventLog log;
  protected boolean expectsDamage;

  @BeforeEach
  void open() {
    path = folder.resolve("app.loam");
    store = Store.open(path, StoreOptions.defaults().withCopyMode(mode));
    log = EventLog.of(store);
  }

  @AfterEach
  void check() {
    store.close();
    try (Store closed = openReadOnly()) {
      var problems = closed.check().problems();
      assertThat(problems.isEmpty()).as("%s", problems).isEqualTo(!expectsDamage);
    }
  }

  protected final void reopen() {
    store.close();
    open();
  }

  protected final Store openReadOnly() {
    return Store.open(path, StoreOptions.defaults().withReadOnly(true));
  }

  protected final void append(String... events) {
    for (String event : events) {
      log.append(bytes(event));
    }
  }

  /** Appends each event as an epoch of its own. */
  protected final void appendEpochs(String... events) {
    for (String event : events) {
      append(event);
      log.roll();
    }
  }

  protected static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }

  protected static String text(MemorySegment event) {
    return new String(event.toArray(JAVA_BYTE), UTF_8);
  }

  protected static List<String> contents(EventLog log) {
    var events = new ArrayList<String>();
    log.replay(log.firstNumber(), (_, event) -> events.add(text(event)));
    return events;
  }

  protected static List<String> drain(Tailer tailer) {
    var events = new ArrayList<String>();
    tailer.poll(Integer.MAX_VALUE, (_, event) -> events.add(text(event)));
    return events;
  }

  /** Returns each epoch as "first-last". */
  protected static List<String> epochs(EventLog log) {
    return log.epochs().stream().map(e -> e.firstNumber() + "-" + e.lastNumber()).toList();
  }

  protected static <T> FutureTask<T> inBackground(Callable<T> work) {
    var task = new FutureTask<>(work);
    Thread.ofPlatform().daemon().start(task);
    return task;
  }

  /** Returns bytes that depend on the arguments alone. */
  public static byte[] noise(long seed, int sizeBytes) {
    var bytes = new byte[sizeBytes];
    new SplittableRandom(seed).nextBytes(bytes);
    return bytes;
  }
}
