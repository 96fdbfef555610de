package dev.loam.arena.internal.device;

import static dev.loam.arena.Fixtures.MIB;

import dev.loam.arena.CopyMode;
import dev.loam.arena.DeviceInfo;
import dev.loam.arena.DeviceInfo.Kind;
import dev.loam.arena.Fixtures;
import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.PagedArena;
import dev.loam.testing.ChildJvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;

/** What {@code bin/test-dax} runs in its virtual machine. It throws unless all is well. */
final class DaxGuest {
  private static final Path MOUNT = Path.of("/mnt");
  private static final Path NVME = Path.of("/dev/nvme0n1");

  private DaxGuest() {}

  public static void main(String[] arguments) throws IOException, InterruptedException {
    run("mount", "-t", "ext4", "-o", "dax", "/dev/pmem0", MOUNT.toString());
    for (CopyMode mode : CopyMode.values()) {
      try (Store store = open(mode, Kind.DAX)) {
        new Workload(store).run(Workload.CYCLE).verifyMapped();
        require(Workload.verify(store) == Workload.CYCLE, "a step is missing");
        say("DAX, " + mode + " (in use: " + store.copyMode() + "): commits, spills and a tape");
      }
    }
    killAWriter();
    fillTheMount();
    moveToNvmeAndBack();
    run("umount", MOUNT.toString());
    run("mount", "-t", "ext4", "/dev/pmem0", MOUNT.toString());
    try (Store store = open(CopyMode.LAZY, Kind.FILE)) {
      require(new Workload(store).run(1).step() == Workload.verify(store), "a step is missing");
      say("FILE: the same store, on the same device mounted without dax");
    }
  }

  /** Takes steps in every mode's store until it is killed, and prints each one's number. */
  static final class Writer {
    private Writer() {}

    public static void main(String[] arguments) {
      var workloads = new ArrayList<Workload>();
      for (CopyMode mode : CopyMode.values()) {
        workloads.add(new Workload(open(mode, Kind.DAX)));
      }
      while (true) {
        workloads.forEach(workload -> System.out.println(workload.run(1).step()));
      }
    }
  }

  private static void killAWriter() throws IOException, InterruptedException {
    Process writer = new ChildJvm().light().showingErrors().start(Writer.class);
    var acknowledged = new EnumMap<CopyMode, Integer>(CopyMode.class);
    try (BufferedReader lines = writer.inputReader()) {
      int count = 0;
      for (String line; (line = lines.readLine()) != null; ) {
        acknowledged.put(List.of(CopyMode.values()).get(count % 3), Integer.parseInt(line));
        if (++count == 6) {
          writer.toHandle().destroyForcibly();
        }
      }
    }
    require(writer.waitFor() == 128 + 9, "the writer ended by itself");
    acknowledged.forEach(
        (mode, step) -> {
          try (Store store = open(mode, Kind.DAX)) {
            int found = Workload.verify(store);
            require(found == step || found == step + 1, "step " + step + " became " + found);
            say("DAX, " + mode + ": recovered step " + found + " after a kill");
          }
        });
  }

  private static void fillTheMount() {
    var filler = new ArenaName("heap", "filler");
    try (Store store = open(CopyMode.IMMEDIATE, Kind.DAX)) {
      PagedArena arena = Fixtures.paged(store, filler);
      long offset = 0;
      try {
        for (; ; offset += MIB) {
          arena.memory().asSlice(offset, MIB).fill((byte) 1);
          Fixtures.commit(arena);
        }
      } catch (StoreFullException expected) {
        say("DAX: full after " + offset / MIB + " MiB more");
      }
    }
    try (Store store = open(CopyMode.IMMEDIATE, Kind.DAX)) {
      Fixtures.engine(store).transact(transaction -> transaction.delete(filler));
      require(new Workload(store).run(2).step() == Workload.verify(store), "a step is missing");
      say("DAX: reopened while full, and deleting made room");
    }
  }

  private static void moveToNvmeAndBack() {
    try (Store store = open(CopyMode.LAZY, Kind.DAX)) {
      var workload = new Workload(store);
      store.devices().formatAndAdd(NVME);
      store.devices().drain(store.path(), Progress.NONE);
      workload.run(Workload.CYCLE).verifyMapped();
      List<DeviceInfo> devices = store.devices().list();
      require(devices.getFirst().usedBytes() == 0, "the drain left data behind");
      require(devices.getLast().kind() == Kind.BLOCK, "the namespace is no block device");
      store.devices().cancelDrain(store.path());
      store.devices().drain(NVME, Progress.NONE);
      store.devices().remove(NVME);
      require(workload.step() == Workload.verify(store), "a step is missing");
      say("BLOCK: drained to an NVMe namespace, changed there, and drained back");
      require(devices.getFirst().numaNode().orElse(-1) == 0, "the NVDIMM's node is unknown");
    }
  }

  private static Store open(CopyMode mode, Kind expected) {
    Store store = Store.open(MOUNT.resolve(mode + ".loam"), Workload.options(mode));
    Kind kind = store.devices().list().getFirst().kind();
    require(kind == expected, "the device is " + kind + ", not " + expected);
    return store;
  }

  private static void run(String... command) throws IOException, InterruptedException {
    require(new ProcessBuilder(command).inheritIO().start().waitFor() == 0, command[0] + " failed");
  }

  private static void require(boolean condition, String otherwise) {
    if (!condition) {
      throw new AssertionError(otherwise);
    }
  }

  private static void say(String passed) {
    System.out.println("ok  " + passed);
  }
}
