package dev.loam.arena;

import static dev.loam.arena.Fixtures.MAIN;
import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.PAGE;
import static dev.loam.arena.Fixtures.assertSound;
import static dev.loam.arena.Fixtures.commit;
import static dev.loam.arena.Fixtures.engine;
import static dev.loam.arena.Fixtures.paged;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import dev.loam.testing.ChildJvm;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.ArrayDeque;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A writer and a reader that run at once, in two processes. */
@Timeout(120)
class OtherProcessTest {
  private static final long SIZE = 4 * MIB;
  private static final long STRIDE = 37 * PAGE;

  @TempDir Path folder;

  @Test
  void viewsStayAtOneCommitWhileWritersCommitCompactAndDie() throws Exception {
    Path path = folder.resolve("s");
    try (Store store = Store.open(path)) {
      stamp(paged(store, MAIN), 1);
    }
    var held = new ArrayDeque<View>();
    try (Store reader = Fixtures.openReadOnly(path)) {
      long last = 1;
      for (int life = 0; life < 3; life++) {
        Process writer = start(Writer.class, path);
        try {
          for (long goal = last + 400; last < goal; ) {
            assertThat(writer.isAlive()).isTrue();
            held.add(View.of(reader));
            assertThat(held.getLast().stamp).isGreaterThanOrEqualTo(last);
            last = held.getLast().stamp;
            if (held.size() > 3) {
              held.removeFirst().verifyAndClose();
            }
          }
          assertSound(reader);
        } finally {
          writer.destroyForcibly().waitFor();
        }
        held.add(View.of(reader));
      }
      held.forEach(View::verifyAndClose);
      assertSound(reader);
    }
  }

  @Test
  void aKilledReaderPinsNothing() throws Exception {
    Path path = folder.resolve("s");
    try (Store store = Store.open(path)) {
      PagedArena arena = paged(store, MAIN);
      arena.memory().asSlice(0, 16 * MIB).fill((byte) 1);
      commit(arena);
      Process reader = start(Reader.class, path);
      try {
        assertThat(reader.inputReader().readLine()).isEqualTo("pinned");
        arena.zero(0, 16 * MIB);
        commit(arena);
        store.compact();
        assertThat(store.statistics().diskBytes()).isGreaterThan(16 * MIB);
      } finally {
        reader.destroyForcibly().waitFor();
      }
      store.compact();
      assertThat(store.statistics().diskBytes()).isLessThan(5 * MIB);
      assertSound(store);
    }
  }

  private static void stamp(PagedArena arena, long stamp) {
    for (long at = 0; at < SIZE; at += STRIDE) {
      arena.memory().set(JAVA_LONG, at, stamp);
    }
    commit(arena);
  }

  private static Process start(Class<?> main, Path path) throws IOException {
    return new ChildJvm().light().showingErrors().start(main, path);
  }

  private record View(Image image, MemorySegment memory, long stamp) {
    static View of(Store reader) {
      Image image = engine(reader).pin(MAIN);
      MemorySegment memory = image.map(0).memory();
      return new View(image, memory, memory.get(JAVA_LONG, 0));
    }

    void verifyAndClose() {
      for (long at = 0; at < SIZE; at += STRIDE) {
        assertThat(memory.get(JAVA_LONG, at)).isEqualTo(stamp);
      }
      image.read(0, MemorySegment.ofArray(new byte[(int) SIZE]));
      image.close();
    }
  }

  static final class Writer {
    private Writer() {}

    public static void main(String[] arguments) {
      var options = StoreOptions.defaults().withCheckpointIntervalBytes(256 << 10);
      try (Store store = Store.open(Path.of(arguments[0]), options)) {
        PagedArena arena = paged(store, MAIN);
        for (int i = 1; i < 100_000; i++) {
          stamp(arena, arena.memory().get(JAVA_LONG, 0) + 1);
          if (i % 150 == 0) {
            store.compact();
          }
        }
      }
    }
  }

  static final class Reader {
    private Reader() {}

    public static void main(String[] arguments) throws IOException {
      try (Store store = Fixtures.openReadOnly(Path.of(arguments[0]));
          Image image = engine(store).pin(MAIN)) {
        System.out.println("pinned");
        System.in.readAllBytes();
      }
    }
  }
}
