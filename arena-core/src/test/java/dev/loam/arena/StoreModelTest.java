package dev.loam.arena;

import static dev.loam.arena.Fixtures.MAIN;
import static dev.loam.arena.Fixtures.MIB;
import static dev.loam.arena.Fixtures.PAGE;
import static dev.loam.arena.Fixtures.TAPE;
import static dev.loam.arena.Fixtures.assertSound;
import static dev.loam.arena.Fixtures.engine;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Image;
import dev.loam.arena.spi.PagedArena;
import dev.loam.arena.spi.Tape;
import dev.loam.testing.Folders;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.Tag;

/** Drives everything that the core can do, at random and with tight limits, beside byte arrays. */
class StoreModelTest {
  private static final int SIZE = (int) (10 * MIB);

  @Property(tries = 3, seed = "1", shrinking = ShrinkingMode.OFF)
  void agreesWithTheModel(@ForAll long seed) throws IOException {
    run(seed);
  }

  @Tag("long")
  @Property(tries = 150, seed = "2", shrinking = ShrinkingMode.OFF)
  void agreesWithTheModelAtLength(@ForAll long seed) throws IOException {
    run(seed);
  }

  private static void run(long seed) throws IOException {
    Path folder = Files.createTempDirectory("loam");
    try (var run = new Run(folder, new SplittableRandom(seed))) {
      for (int step = 0; step < 250; step++) {
        run.step();
      }
      run.verify();
    } finally {
      Folders.delete(folder);
    }
  }

  private static void assertSame(MemorySegment actual, MemorySegment expected, String what) {
    assertThat(actual.mismatch(expected)).as("first difference in " + what).isEqualTo(-1);
  }

  private static final class View {
    final Image image;
    final MemorySegment memory;
    final byte[] expected;

    View(Image image, byte[] expected) {
      this.image = image;
      this.memory = image.map(0).memory().asSlice(0, image.sizeBytes());
      this.expected = expected;
    }

    void verify() {
      assertSame(memory, MemorySegment.ofArray(expected).asSlice(0, memory.byteSize()), "a view");
    }
  }

  private static final class Run implements AutoCloseable {
    private final Path folder;
    private final Path path;
    private final SplittableRandom random;
    private final Map<ArenaName, byte[]> snapshots = new LinkedHashMap<>();
    private final List<View> views = new ArrayList<>();
    private final List<View> readerViews = new ArrayList<>();
    private final byte[] tapeBytes = new byte[SIZE];
    private byte[] committed = new byte[SIZE];
    private byte[] live = new byte[SIZE];
    private int tapeLength;
    private int durableLength;
    private int nameCount;
    private Store store;
    private Store reader;
    private Tape readerTape;
    private PagedArena arena;
    private Tape tape;

    Run(Path folder, SplittableRandom random) {
      this.folder = folder;
      this.path = folder.resolve("model.loam");
      this.random = random;
      open();
    }

    void step() throws IOException {
      switch (random.nextInt(32)) {
        case 0, 1, 2, 3, 4 -> write(1 + random.nextInt(40), 64);
        case 5, 6 -> write(1 + random.nextInt(300), 6000);
        case 7 -> write(1, 3 * (int) MIB);
        case 8, 9 -> zero();
        case 10, 11, 12, 13, 14 -> commit();
        case 15 -> commitWhileWriting();
        case 16 -> failACommit();
        case 17 -> rollback();
        case 18, 19 -> snapshot();
        case 20 -> deleteOrRestore();
        case 21 -> toggle(views, store);
        case 22 -> toggle(readerViews, reader());
        case 23, 24 -> append();
        case 25, 26 -> sync();
        case 27 -> store.compact();
        case 28 -> changeDevices();
        case 29 -> reopen();
        case 30 -> verifyCrashImage();
        default -> verify();
      }
    }

    void verify() {
      assertSame(arena.memory().asSlice(0, SIZE), MemorySegment.ofArray(live), "the arena");
      assertSame(tape.memory().asSlice(0, tapeLength), tapeUpTo(tapeLength), "the tape");
      views.forEach(View::verify);
      readerViews.forEach(View::verify);
      verifyDurable(store);
      if (reader != null) {
        engine(reader).refresh();
        assertThat(readerTape.durableBytes()).isEqualTo(durableLength);
        assertThat(readerTape.findDamage(0, durableLength)).isEqualTo(-1);
        assertSame(readerTape.memory().asSlice(0, durableLength), tapeUpTo(durableLength), "tail");
        assertSound(reader);
      }
    }

    @Override
    public void close() {
      if (reader != null) {
        reader.close();
      }
      store.close();
    }

    private void open() {
      store =
          Store.open(
              path,
              StoreOptions.defaults()
                  .withCopyMode(
                      List.of(CopyMode.values()).get(random.nextInt(CopyMode.values().length)))
                  .withDirtyLimitBytes(random.nextBoolean() ? 2 * MIB : 64 * MIB)
                  .withAwayLimitBytes(random.nextBoolean() ? 2 * MIB : 64 * MIB)
                  .withCheckpointIntervalBytes(random.nextBoolean() ? 64 << 10 : 8 * MIB));
      arena = Fixtures.paged(store, MAIN);
      tape = Fixtures.tape(store, TAPE);
    }

    private Store reader() {
      if (reader == null) {
        reader = Fixtures.openReadOnly(path);
        readerTape = Fixtures.tape(reader, TAPE);
      }
      return reader;
    }

    private void reopen() {
      store.close();
      views.clear();
      if (reader != null && random.nextBoolean()) {
        reader.close();
        reader = null;
        readerViews.clear();
      }
      live = committed.clone();
      tapeLength = durableLength;
      open();
    }

    private void write(int count, int maxBytes) {
      for (int i = 0; i < count; i++) {
        var bytes = new byte[1 + random.nextInt(maxBytes)];
        random.nextBytes(bytes);
        int offset = random.nextInt(SIZE - bytes.length);
        System.arraycopy(bytes, 0, live, offset, bytes.length);
        // Some windows are only ever stored to through the barrier, until the store is reopened.
        if (random.nextInt(4) == 0 && offset % (3 * MIB) < MIB) {
          arena.barrier().expose(offset, bytes.length);
          arena.memory().asSlice(offset).copyFrom(MemorySegment.ofArray(bytes));
        } else {
          arena.barrier().put(offset, bytes, 0, bytes.length);
        }
      }
    }

    private void zero() {
      int length = random.nextInt(random.nextBoolean() ? 20 * (int) PAGE : 4 * (int) MIB);
      int offset = random.nextInt(SIZE - length);
      Arrays.fill(live, offset, offset + length, (byte) 0);
      arena.zero(offset, length);
    }

    private void commit() {
      Fixtures.commit(arena);
      committed = live.clone();
    }

    private void commitWhileWriting() {
      var future = arena.commitAsync(tx -> {});
      committed = live.clone();
      write(200, 9000);
      future.join();
    }

    private void failACommit() {
      assertThatThrownBy(() -> arena.commit(tx -> tx.createPaged(MAIN)))
          .isInstanceOf(IllegalArgumentException.class);
    }

    private void rollback() {
      arena.rollback();
      live = committed.clone();
    }

    private void snapshot() {
      var name = new ArenaName("snapshot", "s" + nameCount++);
      arena.commit(tx -> tx.copy(MAIN, name));
      committed = live.clone();
      snapshots.put(name, committed);
      if (snapshots.size() > 3) {
        deleteOrRestore();
      }
    }

    private void deleteOrRestore() {
      if (snapshots.isEmpty()) {
        return;
      }
      ArenaName name = List.copyOf(snapshots.keySet()).get(random.nextInt(snapshots.size()));
      if (random.nextInt(3) == 0) {
        engine(store).transact(tx -> tx.copy(name, MAIN));
        committed = snapshots.get(name);
        live = committed.clone();
      } else {
        engine(store).transact(tx -> tx.delete(name));
        snapshots.remove(name);
      }
    }

    private void toggle(List<View> open, Store source) {
      if (open.size() > random.nextInt(3)) {
        View view = open.remove(random.nextInt(open.size()));
        view.verify();
        view.image.close();
      } else {
        open.add(new View(engine(source).pin(MAIN), committed));
      }
    }

    private void append() {
      var bytes =
          new byte
              [Math.min(SIZE - tapeLength, random.nextInt(random.nextBoolean() ? 500 : 900_000))];
      random.nextBytes(bytes);
      tape.reserve((long) tapeLength + bytes.length);
      if (random.nextBoolean()) {
        tape.write(tapeLength, Arena.ofAuto().allocateFrom(ValueLayout.JAVA_BYTE, bytes));
      } else {
        tape.populate(tapeLength, bytes.length);
        tape.memory().asSlice(tapeLength).copyFrom(MemorySegment.ofArray(bytes));
      }
      System.arraycopy(bytes, 0, tapeBytes, tapeLength, bytes.length);
      tapeLength += bytes.length;
    }

    private void sync() {
      engine(store).transact(tx -> tx.extend(tape, tapeLength));
      durableLength = tapeLength;
    }

    private void changeDevices() {
      Devices devices = store.devices();
      List<DeviceInfo> all = devices.list();
      if (all.size() == 1) {
        devices.add(folder.resolve("device-" + nameCount++));
        return;
      }
      DeviceInfo leaving = all.get(random.nextInt(2));
      devices.drain(leaving.path(), Progress.NONE);
      if (leaving.isPrimary() || reader != null) {
        devices.cancelDrain(leaving.path());
      } else {
        devices.remove(leaving.path());
      }
    }

    /** Opens a copy of the files as they are now, which is what a killed writer leaves. */
    private void verifyCrashImage() throws IOException {
      Path copy = Files.createDirectory(folder.resolve("copy"));
      for (DeviceInfo device : store.devices().list()) {
        Files.copy(device.path(), copy.resolve(device.path().getFileName()));
      }
      try (Store readOnly = Fixtures.openReadOnly(copy.resolve(path.getFileName()))) {
        verifyDurable(readOnly);
      }
      try (Store recovered = Store.open(copy.resolve(path.getFileName()))) {
        verifyDurable(recovered);
      }
      Folders.delete(copy);
    }

    private void verifyDurable(Store source) {
      assertSame(read(source, MAIN), MemorySegment.ofArray(committed), "the last commit");
      snapshots.forEach(
          (name, bytes) ->
              assertSame(read(source, name), MemorySegment.ofArray(bytes), name.name()));
      assertThat(engine(source).find(TAPE).orElseThrow().sizeBytes()).isEqualTo(durableLength);
      assertSame(read(source, TAPE).asSlice(0, durableLength), tapeUpTo(durableLength), "the tape");
      assertSound(source);
    }

    private MemorySegment tapeUpTo(int length) {
      return MemorySegment.ofArray(tapeBytes).asSlice(0, length);
    }

    private static MemorySegment read(Store source, ArenaName name) {
      try (Image image = engine(source).pin(name)) {
        var bytes = MemorySegment.ofArray(new byte[SIZE]);
        image.read(0, bytes);
        return bytes;
      }
    }
  }
}
