package dev.loam.arena.internal.os;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.StoreException;
import dev.loam.arena.internal.device.DeviceOpener;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Machines that a test cannot have. Each check is given what such a machine would report. */
class PlatformTest {
  @ParameterizedTest
  @CsvSource({"Mac OS X,aarch64", "Windows 11,amd64", "Linux,riscv64", "Linux,arm"})
  void anotherPlatformIsRefusedByName(String system, String processor) {
    assertThatThrownBy(() -> Platform.architecture(system, processor))
        .isInstanceOf(StoreException.class)
        .hasMessageContaining("this is %s on %s", system, processor);
  }

  @ParameterizedTest
  @ValueSource(ints = {16384, 65536})
  void anotherPageSizeIsRefusedByName(int pageBytes) {
    assertThatThrownBy(() -> Platform.requirePageSize(pageBytes))
        .isInstanceOf(StoreException.class)
        .hasMessageContaining("page size is %d bytes", pageBytes);
  }

  @ParameterizedTest
  @CsvSource({"0x6969,NFS", "0xff534d42,SMB", "0xfe534d42,SMB", "0xc36400,CephFS", "0x1021997,9P"})
  void aNetworkFileSystemIsRefusedByName(long type, String name) {
    assertThatThrownBy(() -> DeviceOpener.requireLocal(Path.of("app.loam"), type))
        .isInstanceOf(StoreException.class)
        .hasMessageContaining("app.loam is on " + name);
  }

  @Test
  void theTypeOfAFileSystemIsItsMagicNumber(@TempDir Path folder) {
    Platform.require(folder);
    try (OsFile proc = OsFile.open(Path.of("/proc"), OsFile.Access.READ)) {
      assertThat(proc.fileSystem().type()).isEqualTo(0x9fa0);
    }
  }
}
