package dev.loam.arena.internal.device;

import dev.loam.arena.DeviceInfo;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.StoreLockedException;
import dev.loam.arena.internal.device.MetadataPage.Member;
import dev.loam.arena.internal.os.OsException;
import dev.loam.arena.internal.os.OsFile.Access;
import dev.loam.arena.internal.os.RangeLocks;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * The devices that make up a store. This class opens them, checks that each is the right one, and
 * writes their metadata pages.
 */
public final class Membership {
  /** The byte that a writer locks on each device. */
  public static final long WRITER_LOCK = 0;

  private static final int MIN_BLOCK_DEVICE_SLOTS = 16;

  private final Volume volume;
  private final DeviceOpener opener;
  private final UUID storeId;
  private final Path folder;
  private final Map<Integer, String> paths = new HashMap<>(Map.of(0, ""));
  private Volume.@Nullable Unit leaving;

  /** Starts from a volume that has its primary device. */
  public Membership(Volume volume, DeviceOpener opener, UUID storeId) {
    this.volume = volume;
    this.opener = opener;
    this.storeId = storeId;
    this.folder = folderOf(volume.path());
  }

  /** Takes the writer's lock on a device. */
  public static void lock(Device device) {
    if (!new RangeLocks(device.file()).tryLock(WRITER_LOCK, true)) {
      throw new StoreLockedException(
          device.file().path()
              + " is open for writing elsewhere, in this process or another. Close it there, or"
              + " open it read-only.");
    }
  }

  /** Marks a blank device as part of a store that is being created, and makes its name durable. */
  public static void format(Device device, UUID storeId, long deviceId) {
    Path path = device.file().path();
    boolean isBlock = device.kind() == DeviceInfo.Kind.BLOCK;
    if (isBlock && device.lengthBytes() < (long) MIN_BLOCK_DEVICE_SLOTS * Places.SLOT_BYTES) {
      throw new StoreException(
          "%s has %d bytes. Use a device of at least %d MiB."
              .formatted(path, device.lengthBytes(), MIN_BLOCK_DEVICE_SLOTS));
    }
    MetadataPair.begin(device, new MetadataPage(storeId, deviceId, 0, 0, 0, 0, List.of()));
    device.syncName();
    if (isBlock) {
      // Erase old signatures in the first slot, or other software would take the device for its
      // own.
      long pairBytes = Places.bytes(2);
      device.zero(pairBytes, Places.SLOT_BYTES - pairBytes);
      long slotsBytes = device.lengthBytes() & -(long) Places.SLOT_BYTES;
      device.discard(Places.SLOT_BYTES, slotsBytes - Places.SLOT_BYTES);
    }
  }

  public UUID storeId() {
    return storeId;
  }

  /** Opens the devices that a checkpoint lists and that are not open yet. */
  public void open(MetadataPage page, Access access) {
    for (Member member : page.members()) {
      Volume.Unit unit = volume.find(member.index());
      if (unit == null || unit.id() != member.id()) {
        if (member.index() == 0) {
          throw volume.damage("its metadata gives the primary device two identities");
        }
        Device device = openMember(member, page.checkpoint(), access);
        volume.detach(member.index());
        unit = volume.attach(member.index(), member.id(), device);
        paths.put(member.index(), member.path());
      }
      unit.setDraining(member.isDraining());
    }
    for (Volume.Unit unit : volume.units()) {
      if (page.members().stream().noneMatch(member -> member.index() == unit.index())) {
        remove(unit);
      }
    }
  }

  /** Formats and attaches a device. It belongs to the store from the next checkpoint on. */
  public Volume.Unit add(Path path, boolean mayFormat) {
    int index = 1;
    while (volume.find(index) != null) {
      index++;
    }
    Path absolute = path.toAbsolutePath().normalize();
    if (Files.isDirectory(absolute)) {
      throw new StoreException(
          "%s: cannot add %s, which is a folder. Name a new file inside it."
              .formatted(volume.path(), path));
    }
    Path real = folderOf(absolute.getParent(), absolute).resolve(absolute.getFileName());
    String recorded = PathText.of(real.startsWith(folder) ? folder.relativize(real) : absolute);
    var members = new ArrayList<>(members());
    members.add(new Member(index, 0, false, recorded));
    if (index == Volume.MAX_DEVICES || !MetadataPage.fits(members)) {
      throw new StoreException(
          ("%s: cannot add %s. A store has at most %d devices, whose paths take at most 3,800"
                  + " bytes together. Remove one, or use a shorter path.")
              .formatted(volume.path(), path, Volume.MAX_DEVICES));
    }
    Device device = opener.open(absolute, mayFormat ? Access.WRITE : Access.CREATE);
    try {
      lock(device);
      if (!(mayFormat && device.kind() == DeviceInfo.Kind.BLOCK)) {
        requireUnused(device);
      }
      long id = new SecureRandom().nextLong();
      format(device, storeId, id);
      paths.put(index, recorded);
      return volume.attach(index, id, device);
    } catch (RuntimeException e) {
      device.close();
      throw e;
    }
  }

  public void remove(Volume.Unit unit) {
    paths.remove(unit.index());
    volume.detach(unit.index());
  }

  /** Names a device that the next checkpoint leaves out. */
  public void setLeaving(Volume.@Nullable Unit unit) {
    leaving = unit;
  }

  public List<Member> members() {
    return volume.units().stream()
        .filter(unit -> !unit.equals(leaving))
        .map(
            unit ->
                new Member(
                    unit.index(),
                    unit.id(),
                    unit.isDraining(),
                    Objects.requireNonNull(paths.get(unit.index()))))
        .toList();
  }

  /**
   * Records a new checkpoint in the metadata pages of every device. The primary device is written
   * last, and decides which checkpoint is current. Each other device names both the new checkpoint
   * and the previous one, so it is valid with either, and a stale copy of it is noticed.
   */
  public void writeCheckpoint(long checkpoint, long previous, long nonce, long manifest) {
    for (Volume.Unit unit : volume.units().reversed()) {
      List<Member> members = unit.index() == 0 ? members() : List.of();
      var page =
          new MetadataPage(storeId, unit.id(), checkpoint, previous, nonce, manifest, members);
      volume.sync(unit, device -> MetadataPair.write(device, page, volume.ballast()));
    }
  }

  private Device openMember(Member member, long checkpoint, Access access) {
    Path path;
    Device device;
    try {
      path = PathText.resolve(folder, member.path());
      device = opener.open(path, access);
    } catch (OsException | IllegalArgumentException e) {
      boolean isMissing = e instanceof OsException os && os.errno() == OsException.ENOENT;
      throw new StoreException(
          isMissing
              ? "%s: its device %s is missing. Put it back at that path."
                  .formatted(volume.path(), PathText.resolve(folder, member.path()))
              : "%s: cannot open one of its devices. %s".formatted(volume.path(), e.getMessage()),
          e);
    }
    try {
      MetadataPair pair = readMember(device);
      String fault = pair.isBlank() ? "is empty" : faultOf(pair.current(), member, checkpoint);
      if (!fault.isEmpty()) {
        throw wrongDevice(path, fault);
      }
      if (access != Access.READ) {
        lock(device);
      }
      return device;
    } catch (RuntimeException e) {
      device.close();
      throw e;
    }
  }

  private MetadataPair readMember(Device device) {
    try {
      return MetadataPair.read(device);
    } catch (StoreFormatException e) {
      throw wrongDevice(device.file().path(), "is foreign: it is not a Loam device");
    }
  }

  private String faultOf(MetadataPage found, Member member, long checkpoint) {
    if (!found.storeId().equals(storeId)) {
      return "is foreign: it belongs to another store, " + found.storeId();
    } else if (found.deviceId() != member.id()) {
      return "was swapped with another device of this store";
    } else if (found.checkpoint() < checkpoint) {
      return "is an older copy than the primary device";
    } else {
      return found.previousCheckpoint() > checkpoint ? "is newer than the primary device" : "";
    }
  }

  private StoreCorruptException wrongDevice(Path path, String fault) {
    return new StoreCorruptException(
        "%s: its device %s %s. Put the right one back at that path."
            .formatted(volume.path(), path, fault));
  }

  /**
   * Throws unless a device is blank, or is one that this store once began to add or has removed.
   */
  private void requireUnused(Device device) {
    try {
      MetadataPair pair = MetadataPair.read(device);
      if (pair.isBlank()
          || (pair.current().storeId().equals(storeId)
              && pair.current().members().isEmpty()
              && device.lengthBytes() <= Places.SLOT_BYTES)) {
        return;
      }
    } catch (StoreFormatException | StoreCorruptException holdsSomething) {
      // Refused below, like any other device that is not blank.
    }
    throw new StoreException(
        "%s: cannot add %s, which may hold data. %s"
            .formatted(
                volume.path(),
                device.file().path(),
                device.kind() == DeviceInfo.Kind.BLOCK
                    ? "Ask for it to be formatted, if nothing on it is needed."
                    : "Name a new or empty file."));
  }

  static Path folderOf(Path file) {
    if (Files.notExists(file)) { // A new store's file may get its name only once it is complete.
      return folderOf(file.toAbsolutePath().getParent(), file);
    }
    try {
      return Objects.requireNonNull(file.toRealPath().getParent());
    } catch (IOException e) {
      throw new StoreException(file + ": cannot find its folder: " + e.getMessage(), e);
    }
  }

  static Path folderOf(@Nullable Path parent, Path file) {
    try {
      return Objects.requireNonNullElse(parent, file).toRealPath();
    } catch (IOException e) {
      throw new StoreException(file + ": its folder does not exist. Check the path.", e);
    }
  }
}
