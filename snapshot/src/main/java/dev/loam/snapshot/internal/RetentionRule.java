package dev.loam.snapshot.internal;

import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.VersionedValues;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;

/** The stored form of a heap's retention rule, and its meaning. */
public record RetentionRule(int count, long ageMillis, String prefix) {
  /** The property's key is this prefix and the heap's name. */
  public static final String KEY_PREFIX = "retention/";

  /** Returns a heap's rule. */
  public static Optional<RetentionRule> of(Engine engine, String heapName) {
    return engine
        .property(KEY_PREFIX + heapName)
        .map(value -> decode(value, engine.path() + ": the retention rule of " + heapName));
  }

  /** Reads a rule; {@code what} starts the message if it cannot be read. */
  public static RetentionRule decode(byte[] value, String what) {
    return VersionedValues.read(
        value,
        what,
        in -> {
          int count = in.getInt();
          long ageMillis = in.getLong();
          char[] prefix = new char[in.remaining() / Character.BYTES];
          for (int i = 0; i < prefix.length; i++) {
            prefix[i] = in.getChar();
          }
          VersionedValues.require(
              count > 0 && ageMillis >= 0 && prefix.length <= ArenaName.MAX_USER_CHARS);
          return new RetentionRule(count, ageMillis, new String(prefix));
        });
  }

  /** Returns the stored form. */
  public byte[] encode() {
    ByteBuffer out =
        VersionedValues.start(Integer.BYTES + Long.BYTES + Character.BYTES * prefix.length());
    out.putInt(count).putLong(ageMillis);
    prefix.chars().forEach(c -> out.putChar((char) c));
    return VersionedValues.finish(out);
  }

  /**
   * Returns the snapshots that have expired. They expire in order of creation, and the first that
   * is too young protects all later ones, so a snapshot made while the clock was set back is not
   * mistaken for an old one.
   *
   * @param covered the snapshots with the prefix, oldest first
   */
  public List<SnapshotCatalog.Entry> expired(List<SnapshotCatalog.Entry> covered, long nowMillis) {
    List<SnapshotCatalog.Entry> whole =
        covered.stream().filter(s -> !s.label().isDamaged()).toList();
    return whole.stream()
        .limit(Math.max(0, whole.size() - count))
        .takeWhile(s -> ageMillis == 0 || nowMillis - s.label().createdMillis() >= ageMillis)
        .toList();
  }
}
