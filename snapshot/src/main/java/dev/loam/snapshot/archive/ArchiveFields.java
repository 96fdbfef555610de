package dev.loam.snapshot.archive;

import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.UUID;
import java.util.function.Function;

/** The composite fields of an archive. Every length is checked before anything is allocated. */
final class ArchiveFields {
  private static final int MAX_COUNT = 1 << 20;

  @FunctionalInterface
  interface Reader<T> {
    T read() throws IOException;
  }

  @FunctionalInterface
  interface Writer<T> {
    void write(T value) throws IOException;
  }

  private ArchiveFields() {}

  /** Writes UTF-16, since a name may hold what UTF-8 cannot. */
  static void writeName(DataOutput out, String name) throws IOException {
    out.writeShort(name.length());
    out.writeChars(name);
  }

  static String readName(FrameReader frames, DataInput in) throws IOException {
    int length = in.readUnsignedShort();
    frames.require(length <= ArenaName.MAX_USER_CHARS, "a name is too long");
    var name = new StringBuilder(length);
    for (int i = 0; i < length; i++) {
      name.append(in.readChar());
    }
    return name.toString();
  }

  static void writeValue(DataOutput out, byte[] value) throws IOException {
    out.writeShort(value.length);
    out.write(value);
  }

  static byte[] readValue(FrameReader frames, DataInput in) throws IOException {
    int length = in.readUnsignedShort();
    frames.require(length <= Engine.MAX_VALUE_BYTES, "a value is too long");
    byte[] value = new byte[length];
    in.readFully(value);
    return value;
  }

  static void writeId(DataOutput out, UUID id) throws IOException {
    out.writeLong(id.getMostSignificantBits());
    out.writeLong(id.getLeastSignificantBits());
  }

  static UUID readId(DataInput in) throws IOException {
    return new UUID(in.readLong(), in.readLong());
  }

  static <T> void writeList(DataOutput out, Collection<T> items, Writer<T> writer)
      throws IOException {
    if (items.size() > MAX_COUNT) {
      throw new IllegalArgumentException(
          "An archive holds at most %d heaps, snapshots or logs.".formatted(MAX_COUNT));
    }
    out.writeInt(items.size());
    for (T item : items) {
      writer.write(item);
    }
  }

  /** Reads a list in which no two items have the same name. */
  static <T> List<T> readList(
      FrameReader frames, DataInput in, Reader<T> reader, Function<T, Object> name)
      throws IOException {
    int count = in.readInt();
    frames.require(count >= 0 && count <= MAX_COUNT, "a count is out of range");
    var items = new ArrayList<T>();
    var names = new HashSet<String>();
    for (int i = 0; i < count; i++) {
      items.add(reader.read());
      frames.require(names.add(name.apply(items.getLast()).toString()), "a name is repeated");
    }
    return items;
  }
}
