package dev.loam.cli.admin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.HeapLongLongMap;
import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.frame.ExitCode;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.Tailer;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.admin.Admin;
import dev.loam.snapshot.machine.StateMachine;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Commands that reach the program which writes a store. */
class LiveStoreTest {
  @TempDir Path folder;

  @Test
  void aSnapshotLeavesUncommittedChangesSoEvenUnderALongPath() throws IOException {
    Path path = Files.createDirectory(folder.resolve("long".repeat(40))).resolve("app.loam");
    Path socketFolder = path.resolveSibling("app.loam.admin");
    try (Store store = Store.open(path)) {
      Heap heap = Heap.of(store);
      var map = HeapLongLongMap.of(heap, "map");
      heap.write(() -> map.setLong(1, 1));
      map.setLong(1, 2);
      Cli.run("compact", path).fails(ExitCode.LOCKED, "Admin.serve(store)");

      Admin.serve(store);
      assertThat(Files.getPosixFilePermissions(socketFolder))
          .isEqualTo(PosixFilePermissions.fromString("rwx------"));
      Cli.run("snapshot", "create", path, "one").succeeds();
      Cli.run("snapshot", "create", path, "one").fails(ExitCode.FAILED, "exists already");
      Cli.run("compact", path).succeeds();
      try (Heap one = Snapshots.of(heap).open("one")) {
        assertThat(HeapLongLongMap.of(one, "map").get(1L)).isOne();
      }
      assertThat(map.get(1L)).isEqualTo(2);
      heap.rollback();
      assertThat(map.get(1L)).isOne();

      Cli.run("snapshot", "create", path, "two").succeeds();
      assertThat(Cli.run("snapshot", "retain", path, "--last", 1).succeeds().err())
          .contains("one")
          .doesNotContain("two");
      Cli.run("snapshot", "delete", path, "two").succeeds();
      assertThat(Snapshots.of(heap).list()).isEmpty();
      assertThat(store.check().problems()).isEmpty();
    }
    assertThat(socketFolder).doesNotExist();
  }

  @Test
  void aStateMachineIsRespected() {
    Path path = folder.resolve("app.loam");
    try (Store store = Store.open(path)) {
      Admin.serve(store);
      EventLog log = EventLog.of(store);
      StateMachine machine =
          StateMachine.open(
              Heap.of(store), log, (heap, _) -> HeapLongLongMap.of(heap, "map").addTo(1, 1));
      machine.execute(new byte[1]);
      assertThat(Cli.run("snapshot", "create", path, "one").succeeds().out()).contains("event 1");
      for (int i = 0; i < 2; i++) {
        Cli.run("log", "roll", path).succeeds();
        machine.execute(new byte[1]);
      }
      Cli.run("log", "trim", path, "--keep", 1).fails(ExitCode.FAILED, "still needs event 2");
      Cli.run("snapshot", "delete", path, "one").succeeds();
      assertThat(Cli.run("log", "trim", path).succeeds().out()).contains("2 epochs");
      assertThat(Cli.run("log", "trim", path, "--older-than", "1d").succeeds().out())
          .contains("0 events");
      assertThat(log.firstNumber()).isEqualTo(3);
      assertThat(machine.execute(new byte[1])).isEqualTo(4);
    }
  }

  @Test
  void aTrimByTimeKeepsOldEventsThatItCouldNotSee() throws InterruptedException {
    Path path = folder.resolve("app.loam");
    try (Store store = Store.open(path)) {
      Admin.serve(store);
      EventLog log = EventLog.of(store);
      log.sync(log.append(new byte[1]));
      try (Tailer tailer = log.tailer("ship")) {
        tailer.seek(2);
        tailer.savePosition();
      }
      log.append(new byte[1]);
      Thread.sleep(1050 - System.currentTimeMillis() % 1000); // Times are kept to the second.
      assertThat(log.durableNumber()).isOne();
      Cli.run("log", "trim", path, "--older-than", "2999-01-01").succeeds();
      assertThat(log.firstNumber()).isEqualTo(2);
    }
  }

  @Test
  void aStaleFolderThatOthersCanEnterIsMadePrivateAgain() throws IOException {
    Path stale = Files.createDirectory(folder.resolve("app.loam.admin"));
    Files.createFile(stale.resolve("socket"));
    Files.setPosixFilePermissions(stale, PosixFilePermissions.fromString("rwxrwx---"));
    try (Store store = Store.open(folder.resolve("app.loam"))) {
      Admin.serve(store);
      assertThat(Files.getPosixFilePermissions(stale))
          .isEqualTo(PosixFilePermissions.fromString("rwx------"));
      Cli.run("compact", store.path()).succeeds();
    }
  }

  @Test
  void aLinkInTheFoldersPlaceIsRefused() throws IOException {
    Files.createSymbolicLink(
        folder.resolve("app.loam.admin"), Files.createDirectory(folder.resolve("other")));
    try (Store store = Store.open(folder.resolve("app.loam"))) {
      assertThatThrownBy(() -> Admin.serve(store)).hasMessageContaining("this user's alone");
    }
  }
}
