package dev.loam.arena.internal.os;

import dev.loam.arena.StoreException;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Headroom;
import java.io.FileInputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** What Loam needs of the machine, and what the machine allows this process. */
public final class Platform {
  /** Read once, when first asked for. */
  private static final class Memory {
    static final long BYTES = readMemoryBytes();
  }

  private Platform() {}

  /** Returns the architecture's name in the jar, or throws if Loam cannot run on such a system. */
  static String architecture(String system, String processor) {
    if (system.equals("Linux") && (processor.equals("amd64") || processor.equals("x86_64"))) {
      return "x86_64";
    }
    if (system.equals("Linux") && processor.equals("aarch64")) {
      return "aarch64";
    }
    throw new StoreException(
        "Loam runs on Linux, on x86-64 or aarch64, and this is %s on %s. Use a Linux container or VM."
            .formatted(system, processor));
  }

  static void requirePageSize(int pageBytes) {
    if (pageBytes != Engine.PAGE_BYTES) {
      throw new StoreException(
          "This kernel's page size is %d bytes, and Loam needs 4096. Boot a kernel with 4 KiB pages."
              .formatted(pageBytes));
    }
  }

  /**
   * Loads the native code and installs the fault handler, or throws an exception that says why it
   * cannot.
   *
   * @param store the file that is about to be opened
   */
  public static void require(Path store) {
    Headroom.ensure();
    architecture(System.getProperty("os.name"), System.getProperty("os.arch"));
    JnaLoader.load(store);
    Bindings.acquire();
    Bindings.release();
  }

  /** Returns the memory that this process may use: the machine's, or its control group's. */
  public static long memoryBytes() {
    return Memory.BYTES;
  }

  private static long readMemoryBytes() {
    long limit = kibibytes("/proc/meminfo", "MemTotal:", 4L << 20) << 10;
    for (String line : linesOf(Path.of("/proc/self/cgroup"))) {
      String[] fields = line.split(":", 3);
      if (fields.length == 3 && (fields[1].isEmpty() || fields[1].contains("memory"))) {
        Path top = Path.of(fields[1].isEmpty() ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory");
        String file = fields[1].isEmpty() ? "memory.max" : "memory.limit_in_bytes";
        Path group = Path.of(top + fields[2]).normalize();
        for (; group != null && group.startsWith(top); group = group.getParent()) {
          limit = Math.min(limit, numberIn(group.resolve(file), Long.MAX_VALUE));
        }
      }
    }
    return limit;
  }

  /** Returns the address space left under {@code ulimit -v}, or {@link Long#MAX_VALUE}. */
  public static long addressSpaceLeftBytes() {
    var limits = new long[2];
    if (Bindings.during(() -> Libc.getrlimit(Libc.RLIMIT_AS, limits)) != 0 || limits[0] < 0) {
      return Long.MAX_VALUE;
    }
    return Math.max(0, limits[0] - (kibibytes("/proc/self/status", "VmSize:", 0) << 10));
  }

  /** Returns the NUMA node of the processor that runs this thread now, or -1. */
  public static int currentNumaNode() {
    var node = new int[] {-1};
    Bindings.during(() -> Libc.syscall(Libc.SYS_GETCPU, new int[1], node, 0));
    return node[0];
  }

  /** Returns text that is different after each start of the kernel. */
  public static String bootId() {
    return String.join("", linesOf(Path.of("/proc/sys/kernel/random/boot_id")));
  }

  /** Returns the number in a one-line file of {@code /sys}, or {@code otherwise}. */
  public static long numberIn(Path file, long otherwise) {
    List<String> lines = linesOf(file);
    try {
      return lines.isEmpty() ? otherwise : Long.parseLong(lines.getFirst().strip());
    } catch (NumberFormatException notANumber) {
      return otherwise;
    }
  }

  private static long kibibytes(String file, String key, long otherwise) {
    for (String line : linesOf(Path.of(file))) {
      if (line.startsWith(key)) {
        return Long.parseLong(line.substring(key.length()).replace("kB", "").strip());
      }
    }
    return otherwise;
  }

  // A stream, since an interrupt would close a channel.
  private static List<String> linesOf(Path file) {
    if (!Files.isReadable(file)) {
      return List.of();
    }
    try (var in = new FileInputStream(file.toFile())) {
      return new String(in.readAllBytes(), StandardCharsets.UTF_8).lines().toList();
    } catch (IOException unreadable) {
      return List.of();
    }
  }
}
