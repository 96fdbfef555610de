package dev.loam.arena.internal.device;

import dev.loam.arena.StoreException;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.StoreLockedException;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.OsFile;
import dev.loam.arena.internal.os.OsFile.Access;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.BiFunction;

/** Opens a path as the right kind of {@link Device}. Tests substitute their own devices. */
@FunctionalInterface
public interface DeviceOpener {
  /** Opens real devices. */
  DeviceOpener SYSTEM = over(OsFile::open);

  /** Opens a device with {@link Access#READ}, {@link Access#WRITE} or {@link Access#CREATE}. */
  Device open(Path path, Access access);

  /** Opens real devices on the files that {@code files} gives for their paths. */
  static DeviceOpener over(BiFunction<Path, Access, OsFile> files) {
    return (path, access) -> openReal(path, access, files);
  }

  /** Refuses a file system on which mappings and locks do not agree between machines. */
  static void requireLocal(Path path, long fileSystemType) {
    String name =
        Map.of(
                0x6969L, "NFS",
                0x517bL, "SMB",
                0xff534d42L, "SMB",
                0xfe534d42L, "SMB",
                0x00c36400L, "CephFS",
                0x01021997L, "9P",
                0x5346414fL, "AFS",
                0x6b414653L, "AFS",
                0x0bd00bd0L, "Lustre",
                0x65735546L, "FUSE")
            .get(fileSystemType);
    if (name != null) {
      throw new StoreException(
          ("%s is on %s. A network file system does not keep locks and mapped pages coherent."
                  + " Put the store on a local disk, and copy archives of it instead.")
              .formatted(path, name));
    }
  }

  /** Returns whether a new name in this folder can only be a mistyped or unplugged device. */
  static boolean holdsDeviceNodes(Path folder) {
    return folder.startsWith("/dev") && !folder.startsWith("/dev/shm");
  }

  private static Device openReal(Path path, Access access, BiFunction<Path, Access, OsFile> files) {
    Path folder = path.toAbsolutePath().getParent();
    if (access == Access.CREATE
        && folder != null
        && Files.isDirectory(folder)
        && !Files.exists(path)) {
      if (holdsDeviceNodes(Membership.folderOf(folder, path))) {
        throw new StoreException(
            path + ": there is no such device, and a file there would vanish. Check the name.");
      }
      requireLocalFolder(path, folder);
    }
    OsFile file = files.apply(path, access);
    try {
      OsFile.Status status = file.status();
      if (status.isBlockDevice()) {
        file = byKernelsNode(file, access);
        file = access == Access.READ ? file : claim(file);
        return new BlockDevice(file, access != Access.READ);
      }
      if (!status.isRegular()) {
        throw new StoreFormatException(
            path
                + " is not a Loam store: it is neither a file nor a block device. Check the path.");
      }
      requireLocal(path, file.fileSystem().type());
      if (access != Access.READ && file.lengthBytes() == 0) {
        // Otherwise, on btrfs, each overwrite needs space and syncs the whole file.
        file.turnOffCopyOnWrite();
      }
      var memory = access == Access.READ ? null : MappedPersistentMemory.of(file);
      return memory == null
          ? new FileDevice(file, access != Access.READ)
          : new DaxDevice(file, memory);
    } catch (RuntimeException e) {
      file.close();
      throw e;
    }
  }

  private static void requireLocalFolder(Path path, Path folder) {
    if (Files.isReadable(folder)) {
      try (OsFile opened = OsFile.open(folder, Access.READ)) {
        requireLocal(path, opened.fileSystem().type());
      }
    }
  }

  /**
   * Reopens a block device through the node that the kernel made in {@code /dev}, if that can be
   * reached. Locks belong to a device node and not to the device, so all processes must use one
   * node.
   */
  private static OsFile byKernelsNode(OsFile given, Access access) {
    String number = given.status().device();
    try {
      Path name = Files.readSymbolicLink(Path.of("/sys/dev/block", number)).getFileName();
      Path node = Path.of("/dev", String.valueOf(name).replace('!', '/'));
      OsFile.Status status = OsFile.statusOf(node);
      if (status == null || !status.isBlockDevice() || !status.device().equals(number)) {
        return given;
      }
      OsFile file =
          OsFile.openAs(given.path(), node, access == Access.READ ? access : Access.WRITE);
      given.close();
      return file;
    } catch (IOException | OsException outOfReach) {
      return given;
    }
  }

  private static OsFile claim(OsFile shared) {
    try (shared) {
      return shared.reopen(Access.EXCLUSIVE);
    } catch (OsException e) {
      if (e.errno() != OsException.EBUSY) {
        throw e;
      }
      throw new StoreLockedException(
          shared.path() + " is mounted, or open for writing elsewhere. Release it there first.");
    }
  }
}
