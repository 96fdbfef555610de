package dev.loam.simulation.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A real file system with a few mebibytes free, mounted for one test. */
final class SmallDisk implements AutoCloseable {
  static final int MEBIBYTES = 32;

  enum Type {
    TMPFS("", 0),
    EXT4("mkfs.ext4 -q -m0 -b4096", MEBIBYTES + 6),
    XFS("mkfs.xfs -q", 300),
    BTRFS("mkfs.btrfs -q", 128);

    private final String mkfs;

    /** Some file systems cannot be as small as the tests want, and get a file of padding. */
    private final int imageMebibytes;

    Type(String mkfs, int imageMebibytes) {
      this.mkfs = mkfs;
      this.imageMebibytes = imageMebibytes;
    }
  }

  private final Path root;

  /** Skips the test if the machine does not allow it, but fails it in CI. */
  SmallDisk(Type type, Path folder) throws IOException {
    root = Files.createDirectory(folder.resolve("disk"));
    Shell.assume(
        folder,
        type == Type.TMPFS
            ? "mount -t tmpfs -o size=%dm tmpfs disk".formatted(MEBIBYTES)
            : "truncate -s %dm disk.img; %s disk.img; mount -o loop disk.img disk"
                .formatted(type.imageMebibytes, type.mkfs));
    long surplus = Files.getFileStore(root).getUsableSpace() / (1 << 20) - MEBIBYTES;
    if (surplus > 2) {
      run("fallocate -l %dm padding".formatted(surplus));
    }
  }

  Path resolve(String name) {
    return root.resolve(name);
  }

  void run(String script) {
    Shell.run(root, script);
  }

  /** Gives all the room that is left to another file. */
  void fill() throws IOException {
    try (var filler = new FileOutputStream(resolve("filler").toFile(), true)) {
      // A sync lets the file system give back what it reserved in excess.
      for (long before = -1; before != filler.getChannel().size(); run("sync -f .")) {
        before = filler.getChannel().size();
        fill(filler, 256 << 10);
        fill(filler, 4096);
      }
    }
  }

  void unfill() {
    run("rm filler; sync -f .");
  }

  @Override
  public void close() {
    Shell.run(root.getParent(), "umount --lazy disk");
  }

  private static void fill(FileOutputStream filler, int chunkBytes) {
    long doneBytes = 0;
    try {
      for (; doneBytes <= (long) MEBIBYTES << 22; doneBytes += chunkBytes) {
        filler.write(new byte[chunkBytes]);
      }
    } catch (IOException full) {
      // That was the aim.
    }
    assertThat(doneBytes).as("the disk's room").isLessThan((long) MEBIBYTES << 22);
  }
}
