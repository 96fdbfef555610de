package dev.loam.allocator.shapes;

import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How one codec reads the items of a {@link ShapeHistory}, and what it must record before it
 * writes.
 */
public final class Resolution {
  private final ShapeHistory stored;
  private final Role role;
  private final ShapeHistory next;

  /** The conversion for each version, or null where the codec reads the bytes as they are. */
  private final @Nullable Conversion[] readers;

  private final @Nullable Conversion keyWriter;
  private final List<String> undeclaredRemovals;

  private Resolution(ShapeHistory stored, Shape wanted, Role role, String path) {
    this.stored = stored;
    this.role = role;
    this.readers = new Conversion[stored.versions().size()];
    if (needsNoWork(stored, wanted)) {
      this.next = stored;
      this.keyWriter = null;
      this.undeclaredRemovals = List.of();
      return;
    }
    boolean isReturning = stored.hasHad(wanted.text());
    var latest = new Rebase(Shape.parse(stored.text()), wanted, role, path, isReturning);
    requireParsable(wanted, role, path);
    this.undeclaredRemovals = List.copyOf(latest.undeclaredRemovals);
    if (!undeclaredRemovals.isEmpty() && stored.wasOnce(wanted.text())) {
      throw new Mismatch(
          "a newer release has added %s, which this codec would drop"
              .formatted(String.join(" and ", undeclaredRemovals)),
          "Use that release. If the field is meant to go, name it in @Removed on its record.");
    }
    List<String> texts = new ArrayList<>();
    int writtenVersion = latest.movesBytes ? -1 : stored.current();
    for (int version = 0; version < readers.length; version++) {
      Rebase rebase =
          version == stored.current()
              ? latest
              : new Rebase(
                  Shape.parse(stored.versions().get(version)), wanted, role, path, isReturning);
      texts.add(rebase.result.text());
      if (rebase.movesBytes) {
        readers[version] = new Conversion(rebase.result, wanted);
      } else if (writtenVersion < 0) {
        writtenVersion = version;
      }
    }
    if (role == Role.EVENTS) {
      writtenVersion = texts.indexOf(wanted.text());
    }
    boolean rearrangesKeys = role.isKeys() && latest.movesBytes;
    this.keyWriter = rearrangesKeys ? new Conversion(wanted, latest.result) : null;
    this.next =
        rearrangesKeys ? stored.followedBy(texts, 0) : withVersion(texts, writtenVersion, wanted);
  }

  /**
   * Fits a history to a codec's shape.
   *
   * @param path what to call an item in a message, such as "value"
   * @throws Mismatch if the codec cannot read every item rightly
   */
  public static Resolution of(ShapeHistory stored, Shape wanted, Role role, String path) {
    if (needsNoWork(stored, wanted)) {
      return new Resolution(stored, wanted, role, path);
    }
    Resolution known = wanted.lastResolution;
    if (known == null || known.role != role || !known.stored.equals(stored)) {
      known = new Resolution(stored, wanted, role, path);
      wanted.lastResolution = known;
    }
    return known;
  }

  /** Returns the history as it must be stored before an item is written with the codec. */
  public ShapeHistory next() {
    return next;
  }

  /** Returns whether the stored history already equals {@link #next()}. */
  public boolean isRecorded() {
    return next.equals(stored);
  }

  /** Returns whether the stored history has a version. */
  public boolean knows(int version) {
    return version >= 0 && version < readers.length;
  }

  /** Returns the conversion from a version to the codec's form, or null if none is needed. */
  public @Nullable Conversion reader(int version) {
    return readers[version];
  }

  /** Returns the conversion of a key from the codec's form to the stored one, or null if none. */
  public @Nullable Conversion keyWriter() {
    return keyWriter;
  }

  /** Returns whether the codec lacks a stored field, and does not say that it was removed. */
  public boolean dropsFields() {
    return !undeclaredRemovals.isEmpty();
  }

  /** Logs the fields that rewritten items will lose, unless the codec declares them removed. */
  public void warnOfRemovals(String subject) {
    if (dropsFields()) {
      System.getLogger("dev.loam.allocator")
          .log(
              Level.WARNING,
              ("%s is now written without %s. An item loses that when it is replaced. If this is"
                      + " meant, name the field in @Removed on its record.")
                  .formatted(subject, String.join(" and ", undeclaredRemovals)));
    }
  }

  private static boolean needsNoWork(ShapeHistory stored, Shape wanted) {
    return wanted.equals(Shape.AS_STORED)
        || (stored.versions().size() == 1 && stored.text().equals(wanted.text()));
  }

  /**
   * Throws unless the shape's text parses back to the same shape. That matters once a column has
   * two shapes, which are compared as trees.
   */
  private static void requireParsable(Shape wanted, Role role, String path) {
    try {
      var _ = new Rebase(Shape.parse(wanted.text()), wanted, role, path, true);
    } catch (Mismatch e) {
      throw new Mismatch(
          "the shape of a codec of your own cannot be told from what surrounds it in " + wanted,
          "Put that codec's text in brackets, and balance any that it holds.");
    }
  }

  private ShapeHistory withVersion(List<String> texts, int version, Shape wanted) {
    if (stored.text().equals(wanted.text())) {
      return stored;
    }
    if (version >= 0) {
      texts.set(version, wanted.text());
      return stored.followedBy(texts, version);
    }
    if (texts.size() == ShapeHistory.MAX_VERSIONS) {
      throw new Mismatch(
          "it has had %d shapes, which is the most".formatted(ShapeHistory.MAX_VERSIONS),
          "Repack it with its present codec first.");
    }
    texts.add(wanted.text());
    return stored.followedBy(texts, texts.size() - 1);
  }
}
