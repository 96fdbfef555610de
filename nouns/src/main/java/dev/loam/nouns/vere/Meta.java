package dev.loam.nouns.vere;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.loam.nouns.Atom;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * Vere's META database, kept whole and byte for byte. A value is the bytes of an atom, so an empty
 * one is 0, which differs from a missing key.
 */
final class Meta {
  /** The version of logs that have epochs, and the newest that is known. */
  static final int EPOCHS_VERSION = 3;

  private static final String DATABASE = "META";
  private static final String VERSION = "version";
  private static final List<String> IDENTITY = List.of("who", "fake", "life");
  private static final int MAX_ENTRIES = 256;
  private static final int MAX_VALUE_BYTES = 4096;

  private final SortedMap<String, byte[]> entries = new TreeMap<>();

  private Meta() {}

  /** Reads a file's META, and checks it unless it is empty or absent. */
  static Meta read(LmdbReader file) throws IOException {
    var meta = new Meta();
    file.scan(
        DATABASE,
        0,
        (key, value) -> {
          if (meta.entries.size() == MAX_ENTRIES || value.byteSize() > MAX_VALUE_BYTES) {
            throw new PierException(file.path(), "its META is far larger than any of Vere's.");
          }
          meta.entries.put(
              new String(key.toArray(JAVA_BYTE), ISO_8859_1), value.toArray(JAVA_BYTE));
        });
    if (!meta.isEmpty()) {
      meta.check(file.path());
    }
    return meta;
  }

  private void check(Path file) throws PierException {
    if (!entries.containsKey(VERSION) && entries.containsKey("is-fake")) {
      throw new PierException(
          file,
          "it has the old form of log, from Vere 0.10.8 or earlier, which Loam does not read.");
    }
    require(file, VERSION, 31);
    if (version() < 1 || version() > EPOCHS_VERSION) {
      throw new PierException(
          file, "the log has version %d, and Loam reads versions 1 to 3.", version());
    }
    require(file, "who", 128);
    require(file, "fake", 1);
    require(file, "life", 31);
  }

  private void require(Path file, String key, int maxBits) throws PierException {
    if (!entries.containsKey(key)) {
      throw new PierException(file, "its META has no \"%s\", so it is not a log of Vere's.", key);
    }
    if (atom(key).bitLength() > maxBits) {
      throw new PierException(
          file, "its META is damaged: \"%s\" has more than %d bits.", key, maxBits);
    }
  }

  boolean isEmpty() {
    return entries.isEmpty();
  }

  long version() {
    return atom(VERSION).toLong();
  }

  Atom atom(String key) {
    return Atom.of(entries.getOrDefault(key, new byte[0]));
  }

  boolean isSameShipAs(Meta other) {
    return IDENTITY.stream().allMatch(key -> atom(key).equals(other.atom(key)));
  }

  /** Returns a copy for a log that has epochs. */
  Meta withEpochsVersion() {
    var copy = new Meta();
    copy.entries.putAll(entries);
    if (version() != EPOCHS_VERSION) {
      copy.entries.put(VERSION, new byte[] {EPOCHS_VERSION});
    }
    return copy;
  }

  void writeTo(LmdbWriter file) throws IOException {
    var tree = new LmdbTreeBuilder(file, 0);
    for (var entry : entries.entrySet()) {
      tree.add(entry.getKey().getBytes(ISO_8859_1), MemorySegment.ofArray(entry.getValue()));
    }
    file.addDatabase(DATABASE, tree.finish());
  }

  void encode(DataOutput out) throws IOException {
    out.writeInt(entries.size());
    for (var entry : entries.entrySet()) {
      out.writeUTF(entry.getKey());
      out.writeUTF(new String(entry.getValue(), ISO_8859_1));
    }
  }

  static Meta decode(DataInput in) throws IOException {
    var meta = new Meta();
    for (int left = in.readInt(); left > 0; left--) {
      meta.entries.put(in.readUTF(), in.readUTF().getBytes(ISO_8859_1));
    }
    return meta;
  }

  /** Describes the ship. */
  @Override
  public String toString() {
    return "who %s, fake %s, life %s".formatted(atom("who"), atom("fake"), atom("life"));
  }
}
