package dev.loam.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;

/** A memory cgroup with no swap, of version 1 or 2. Close it once its processes have ended. */
public final class MemoryGroup implements AutoCloseable {
  private static final Path VERSION_1_ROOT = Path.of("/sys/fs/cgroup/memory");
  private static final Path VERSION_2_ROOT = Path.of("/sys/fs/cgroup");

  private final Path folder;

  private MemoryGroup(Path folder) {
    this.folder = folder;
  }

  /** Makes a group, which is a {@linkplain Prerequisites prerequisite} of the test. */
  public static MemoryGroup limitedTo(long limitBytes) throws IOException {
    boolean isV1 = Files.isDirectory(VERSION_1_ROOT);
    Path parent = isV1 ? ownVersion1Group() : VERSION_2_ROOT;
    Prerequisites.require(Files.isWritable(parent), "root, to make a memory cgroup");
    Path folder = Files.createDirectory(parent.resolve("loam-" + UUID.randomUUID()));
    Files.writeString(
        folder.resolve(isV1 ? "memory.limit_in_bytes" : "memory.max"), Long.toString(limitBytes));
    Path noSwap = folder.resolve(isV1 ? "memory.swappiness" : "memory.swap.max");
    if (Files.exists(noSwap)) {
      Files.writeString(noSwap, "0");
    }
    return new MemoryGroup(folder);
  }

  /** A group made inside this one stays within whatever limits this process. */
  private static Path ownVersion1Group() throws IOException {
    return Files.readAllLines(Path.of("/proc/self/cgroup")).stream()
        .filter(line -> line.contains(":memory:"))
        .map(line -> Path.of(VERSION_1_ROOT + line.substring(line.indexOf('/'))))
        .findFirst()
        .orElse(VERSION_1_ROOT);
  }

  /** Returns a JVM that joins the group before it starts. */
  public ChildJvm jvm() {
    return new ChildJvm()
        .under("sh", "-c", "echo $$ >\"$0/cgroup.procs\" && exec \"$@\"", folder.toString());
  }

  @Override
  public void close() throws IOException {
    Files.delete(folder);
  }
}
