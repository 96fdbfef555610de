package dev.loam.arena;

import static dev.loam.arena.Fixtures.MAIN;
import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.PAGE;
import static dev.loam.arena.Fixtures.TAPE;
import static dev.loam.arena.Fixtures.engine;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.internal.device.Device;
import dev.loam.arena.internal.device.DeviceOpener;
import dev.loam.arena.internal.engine.Opener;
import dev.loam.arena.internal.os.OsFile;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Stores;
import dev.loam.arena.spi.Tape;
import java.lang.foreign.MemorySegment;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Set;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * The writer stands still at each of its device calls in turn. A reader then opens the store and
 * pins a heap, on the writer's own thread, so that waiting for the writer would never end. What it
 * pinned must outlast all that the writer goes on to do.
 */
@Timeout(value = 300, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class PausedWriterTest {
  private static final long SIZE = 2 * MIB;
  private static final long STRIDE = 61 * PAGE;
  private static final ArenaName SNAPSHOT = new ArenaName("snapshot", "s");

  @TempDir Path folder;
  private int callsLeft;
  private long acknowledged;
  private Runnable whilePaused = () -> {};

  private record Held(Store reader, Image image, MemorySegment memory, long stamp) {
    void verify() {
      var copy = MemorySegment.ofArray(new long[(int) (SIZE / Long.BYTES)]);
      image.read(0, copy);
      for (long at = 0; at < SIZE; at += STRIDE) {
        assertThat(memory.get(JAVA_LONG, at)).isEqualTo(copy.get(JAVA_LONG, at)).isEqualTo(stamp);
      }
    }
  }

  @Test
  void aReaderNeitherWaitsNorIsMisled() {
    pauseAtEach(5);
  }

  @Test
  @Tag("ci")
  void notAtAnyCall() {
    pauseAtEach(1);
  }

  private void pauseAtEach(int step) {
    int call = 0;
    while (pauseAt(call)) {
      call += step;
    }
    assertThat(call).isGreaterThan(40);
  }

  private boolean pauseAt(int call) {
    Path path = folder.resolve("s" + call);
    var held = new ArrayList<Held>();
    callsLeft = -1;
    var options = StoreOptions.defaults().withCheckpointIntervalBytes(16 << 10);
    try (Store store = Stores.storeOf(Opener.open(path, options, this::pausing))) {
      PagedArena arena = Fixtures.paged(store, MAIN);
      Tape tape = Fixtures.tape(store, TAPE);
      arena.grow(SIZE);
      stamp(arena);
      store.compact();
      whilePaused = () -> held.add(hold(path));
      callsLeft = call;
      live(store, arena, tape);
      callsLeft = -1;
      held.forEach(Held::verify);
      live(store, arena, tape);
      held.forEach(Held::verify);
      held.forEach(each -> Fixtures.assertSound(each.reader));
      held.forEach(Held::verify);
      Fixtures.assertSound(store);
    } finally {
      held.forEach(each -> each.reader.close());
    }
    return !held.isEmpty();
  }

  /** Overwrites blocks in place, moves them away and home, and frees and reuses them. */
  private void live(Store store, PagedArena arena, Tape tape) {
    for (int i = 0; i < 3; i++) {
      stamp(arena);
    }
    engine(store).transact(tx -> tx.copy(MAIN, SNAPSHOT));
    stamp(arena);
    Fixtures.assertSound(store);
    engine(store).transact(tx -> tx.delete(SNAPSHOT));
    long length = tape.durableBytes() + 100;
    tape.reserve(length);
    engine(store).transact(tx -> tx.extend(tape, length));
    stamp(arena);
    store.compact();
  }

  private void stamp(PagedArena arena) {
    long stamp = arena.memory().get(JAVA_LONG, 0) + 1;
    for (long at = 0; at < SIZE; at += STRIDE) {
      arena.barrier().putLong(at, stamp);
    }
    Fixtures.commit(arena);
    acknowledged = stamp;
  }

  private Held hold(Path path) {
    Store reader = Fixtures.openReadOnly(path);
    Tape tape = Fixtures.tape(reader, TAPE);
    assertThat(tape.findDamage(0, tape.durableBytes())).isEqualTo(-1);
    Image image = engine(reader).pin(MAIN);
    MemorySegment memory = image.map(0).memory();
    var held = new Held(reader, image, memory, memory.get(JAVA_LONG, 0));
    assertThat(held.stamp).isBetween(acknowledged, acknowledged + 1);
    held.verify();
    return held;
  }

  private Device pausing(Path path, OsFile.Access access) {
    Device real = DeviceOpener.SYSTEM.open(path, access);
    Set<String> changes = Set.of("write", "writeDurably", "zero", "discard", "truncate", "sync");
    return (Device)
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {Device.class},
            (_, method, arguments) -> {
              if (changes.contains(method.getName()) && callsLeft-- == 0) {
                whilePaused.run();
              }
              try {
                // No power is cut here, and syncing would take most of the time.
                return switch (method.getName()) {
                  case "sync" -> null;
                  case "writeDurably" ->
                      Device.class
                          .getMethod("write", method.getParameterTypes())
                          .invoke(real, arguments);
                  default -> method.invoke(real, arguments);
                };
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
  }
}
