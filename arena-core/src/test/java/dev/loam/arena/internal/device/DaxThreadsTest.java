package dev.loam.arena.internal.device;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.internal.os.NativeBuffer;
import dev.loam.arena.internal.os.OsFile;
import java.lang.foreign.MemorySegment;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A shared record is written while another thread has the turn, and may make the file grow. */
class DaxThreadsTest {
  private static final MemorySegment PAGE = NativeBuffer.ZEROS.asSlice(0, Places.BLOCK_BYTES);

  @TempDir Path folder;

  private final Thread writer = Thread.currentThread();
  private final List<Thread> others = new ArrayList<>();
  private final List<Thread> mappers = new CopyOnWriteArrayList<>();

  /** Making a range resident may replace the mapping, and a store to the old one would crash. */
  @Test
  void nothingIsMadeResidentDuringAnotherThreadsStore() throws InterruptedException {
    OsFile file = OsFile.open(folder.resolve("s"), OsFile.Access.CREATE);
    file.truncate(Places.SLOT_BYTES);
    try (var device = new DaxDevice(file, watchedMemory())) {
      others.add(new Thread(() -> device.write(0, PAGE)));
      others.add(new Thread(() -> device.allocate(0, Places.BLOCK_BYTES)));
      others.add(new Thread(() -> device.noteStores(0, Places.BLOCK_BYTES)));
      device.writeDurably(0, PAGE);
      for (Thread other : others) {
        other.join();
      }
      assertThat(mappers).containsAll(others);
    }
  }

  private PersistentMemory watchedMemory() {
    return (PersistentMemory)
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {PersistentMemory.class},
            (_, method, _) -> {
              if (method.getName().equals("makeResident")) {
                mappers.add(Thread.currentThread());
              } else if (method.getName().equals("store")
                  && writer.equals(Thread.currentThread())) {
                others.forEach(DaxThreadsTest::runUntilBlocked);
                assertThat(mappers).containsExactly(writer);
              }
              return null;
            });
  }

  private static void runUntilBlocked(Thread thread) {
    thread.start();
    while (thread.getState() == Thread.State.RUNNABLE) {
      Thread.onSpinWait();
    }
  }
}
