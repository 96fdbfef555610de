package dev.loam.cli.admin;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.SampleStore;
import dev.loam.cli.frame.ExitCode;
import dev.loam.testing.LoopDevice;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DeviceCommandTest {
  @TempDir Path folder;

  private static JsonObject device(Path store, int index) {
    var devices = Cli.run("device", "list", "--json", store).succeeds().json().getAsJsonArray();
    return devices.get(index).getAsJsonObject();
  }

  @Test
  void aDeviceIsAddedFilledDrainedAndRemoved() throws IOException {
    Path store = SampleStore.createIn(folder);
    Path second = folder.resolve("second");
    assertThat(Cli.run("device", "add", store, second).succeeds().out()).contains("second");

    Cli.run("device", "drain", store, store).succeeds();
    assertThat(device(store, 0).get("draining").getAsBoolean()).isTrue();
    assertThat(device(store, 1).get("usedBytes").getAsLong())
        .isGreaterThan(SampleStore.LARGE_BYTES);
    Cli.run("device", "remove", store, second).fails(ExitCode.FAILED, "second");
    SampleStore.assertIntact(store);

    Cli.run("device", "drain", "--cancel", store, store).succeeds();
    assertThat(Cli.run("device", "drain", store, second).succeeds().out()).contains("drained");
    assertThat(Cli.run("device", "remove", store, second).succeeds().out())
        .doesNotContain("second");
    Files.delete(second);
    SampleStore.assertIntact(store);
  }

  @Test
  void aFileWithContentIsNeverTaken() throws IOException {
    Path store = SampleStore.createIn(folder);
    Path notes = Files.writeString(folder.resolve("notes"), "keep");
    Cli.run("device", "add", store, notes).fails(ExitCode.FAILED, "notes");
    Cli.run("device", "add", "--format", store, notes).fails(ExitCode.USAGE, "not a block device");
    Cli.run("device", "drain", store, notes).fails(ExitCode.FAILED, "notes");
    Cli.run("create", notes).fails(ExitCode.FAILED, "exists already");
    assertThat(notes).hasContent("keep");
    SampleStore.assertIntact(store);
  }

  @Test
  void createMakesAnEmptyStore() {
    Path store = folder.resolve("new.loam");
    Cli.run("create", store).succeeds();
    Cli.run("check", store).succeeds();
  }

  @Test
  void aBlockDeviceIsAddedOnlyOnRequest() throws Exception {
    Path store = SampleStore.createIn(folder);
    try (var loop = loopDevice()) {
      Cli.run("device", "add", store, loop.path()).fails(ExitCode.USAGE, "--format");
      Cli.run("device", "add", "--format", store, loop.path()).succeeds();
      Cli.run("device", "drain", store, store).succeeds();
      assertThat(device(store, 1).get("kind").getAsString()).isEqualTo("block");
      Cli.run("create", "--format", loop.path()).fails(ExitCode.FAILED, "holds a store");
      SampleStore.assertIntact(store);
    }
  }

  @Test
  void aStoreIsCreatedOnABlockDeviceOnlyOnRequest() throws Exception {
    try (var loop = loopDevice()) {
      Cli.run("create", loop.path()).fails(ExitCode.USAGE, "--format");
      Cli.run("check", loop.path()).fails(ExitCode.FAILED);
      Cli.run("create", "--format", loop.path()).succeeds();
      try (Store store = Store.open(loop.path())) {
        SampleStore.fill(store);
      }
      Cli.run("create", "--format", loop.path()).fails(ExitCode.FAILED, "holds a store");
      SampleStore.assertIntact(loop.path());
    }
  }

  private LoopDevice loopDevice() throws IOException {
    Path image = folder.resolve("image");
    try (var file = new RandomAccessFile(image.toFile(), "rw")) {
      file.setLength(64 << 20);
    }
    return LoopDevice.over(image, 512);
  }
}
