package dev.loam.arena;

import dev.loam.arena.spi.Engine;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalInt;

/** One device of a store, at one moment. */
public interface DeviceInfo {
  /** The unit in which devices are shared out. */
  long SEGMENT_BYTES = Engine.WINDOW_BYTES;

  /** What backs a device. */
  enum Kind {
    /** A regular file, which grows and shrinks. */
    FILE,
    /** A raw block device, such as an NVMe namespace. */
    BLOCK,
    /** A file on persistent memory for which the kernel grants {@code MAP_SYNC}. */
    DAX
  }

  /** What a segment holds. */
  enum SegmentUse {
    /** The device's metadata pages. */
    HEADER,
    /** Journal records. */
    JOURNAL,
    /** Index nodes. */
    INDEX,
    /** One mebibyte of a heap or a snapshot, in order. */
    HEAP,
    /** Single pages of heaps and snapshots. */
    AWAY,
    /** Events, or their offsets. */
    LOG,
    /** Changes that are not durable yet, or old data that a reader still needs. */
    RESERVED,
    /** Nothing. */
    FREE
  }

  /** Returns where the device is. */
  Path path();

  /** Returns what backs the device. */
  Kind kind();

  /** Returns whether this is the device that the store is opened by. */
  boolean isPrimary();

  /** Returns whether the device was told to drain, and so takes no new data. */
  boolean isDraining();

  /** Returns the size that the store could reach on this device now. */
  long capacityBytes();

  /** Returns the size of the segments in use, not counting the header. */
  long usedBytes();

  /** Returns the bytes read since the store was opened, not counting mapped reads. */
  long readBytes();

  /** Returns the bytes written since the store was opened. */
  long writtenBytes();

  /** Returns the NUMA node that the device is attached to, where the kernel tells. */
  OptionalInt numaNode();

  /** Returns the use of each segment, from the device's start to the last one in use. */
  List<SegmentUse> segments();
}
