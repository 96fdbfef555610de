package dev.loam.arena;

import java.nio.file.Path;
import java.util.List;

/** The devices of a store. Any thread may call these methods while the store is in use. */
public interface Devices {
  /** Returns the devices, the primary one first. */
  List<DeviceInfo> list();

  /** Adds a file that does not exist yet, or is empty. Durable on return. */
  void add(Path path);

  /** Adds a block device, destroying what it holds. Durable on return. */
  void formatAndAdd(Path path);

  /**
   * Moves up to {@code maxBytes} of data, in whole segments, from one device to another.
   *
   * @return the bytes moved
   */
  long migrate(Path from, Path to, long maxBytes, Progress progress);

  /**
   * Moves everything off a device, which takes no new data from then on. If a crash interrupts the
   * drain, later commits carry it on in small steps, and calling this again finishes it.
   *
   * @throws StoreFullException if the other devices have no room
   */
  void drain(Path path, Progress progress);

  /** Lets a device that was told to drain take new data again. */
  void cancelDrain(Path path);

  /**
   * Makes the store forget a drained device, whose file may then be deleted.
   *
   * @throws StoreException if it holds live data, or is the primary device
   */
  void remove(Path path);
}
