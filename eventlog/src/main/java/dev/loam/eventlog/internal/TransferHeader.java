package dev.loam.eventlog.internal;

import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.support.Formats;
import dev.loam.eventlog.spi.EventShapes;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.io.UTFDataFormatException;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.UUID;

/**
 * The header of the stream that carries a log between stores. Each of the epochs follows as its
 * number of events, its base second, and then its two tapes, the index first. Version 1 has neither
 * those seconds nor the shapes.
 *
 * @param previousChecksum the CRC-32C of the event before the first, or {@link #NO_CHECKSUM}; an
 *     import uses it to refuse a log that has diverged from the one that these events continue
 */
record TransferHeader(
    int version,
    UUID id,
    long epochBytes,
    long firstNumber,
    long previousChecksum,
    int epochCount,
    SortedMap<String, Long> positions,
    EventShapes shapes) {
  static final long NO_CHECKSUM = -1;
  static final int VERSION = 2;

  void write(DataOutput out) throws IOException {
    out.writeByte(VERSION);
    out.writeLong(id.getMostSignificantBits());
    out.writeLong(id.getLeastSignificantBits());
    out.writeLong(epochBytes);
    out.writeLong(firstNumber);
    out.writeLong(previousChecksum);
    out.writeInt(epochCount);
    out.writeInt(positions.size());
    for (var position : positions.entrySet()) {
      out.writeUTF(position.getKey());
      out.writeLong(position.getValue());
    }
    out.writeInt(shapes.bytes().length);
    out.write(shapes.bytes());
  }

  static TransferHeader read(DataInput in) throws IOException {
    int version = in.readUnsignedByte();
    if (version > VERSION) {
      throw Formats.tooNew("A log in the archive", version, VERSION);
    }
    require(version >= 1, "format");
    var id = new UUID(in.readLong(), in.readLong());
    long epochBytes = in.readLong();
    require(epochBytes >= 1 && epochBytes <= EpochLayout.MAX_EPOCH_BYTES, "epoch size");
    long firstNumber = in.readLong();
    // The bound is above MAX_START_NUMBER, since a log that started there has grown since.
    require(firstNumber >= 1 && firstNumber / 3 <= EpochLayout.MAX_START_NUMBER / 2, "first event");
    long previousChecksum = in.readLong();
    int epochCount = in.readInt();
    require(epochCount >= 1, "number of epochs");
    var positions = readPositions(in);
    var shapes = version == 1 ? ShapesProperty.none() : readShapes(in);
    return new TransferHeader(
        version, id, epochBytes, firstNumber, previousChecksum, epochCount, positions, shapes);
  }

  long readBaseSecond(DataInput in) throws IOException {
    return version == 1 ? EpochLayout.NO_TIME : in.readLong();
  }

  /** Refuses a stream in which {@code what} is not as it must be. */
  static void require(boolean sound, String what) {
    if (!sound) {
      throw new StoreCorruptException(
          "The archive is damaged: a log in it has an impossible %s. Use another copy."
              .formatted(what));
    }
  }

  private static EventShapes readShapes(DataInput in) throws IOException {
    int sizeBytes = in.readInt();
    require(sizeBytes >= 0 && sizeBytes <= ShapesProperty.MAX_BYTES, "size of its shapes");
    var shapes = new byte[sizeBytes];
    in.readFully(shapes);
    return new EventShapes(shapes);
  }

  private static SortedMap<String, Long> readPositions(DataInput in) throws IOException {
    var positions = new TreeMap<String, Long>();
    int count = in.readInt();
    require(count >= 0, "number of positions");
    try {
      for (int i = 0; i < count; i++) {
        String name = in.readUTF();
        long number = in.readLong();
        require(name.length() <= ArenaName.MAX_USER_CHARS && number >= 1, "position");
        require(positions.put(name, number) == null, "second position of one name");
      }
    } catch (UTFDataFormatException e) {
      require(false, "name of a position");
    }
    return positions;
  }
}
