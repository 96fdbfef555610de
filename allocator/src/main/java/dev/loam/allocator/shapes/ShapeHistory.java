package dev.loam.allocator.shapes;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.List;

/**
 * The shapes that the items of one column have.
 *
 * @param versions their texts, all in the terms of the current one; an item holds an index
 * @param current the index of the shape that was last written with
 * @param former a fingerprint of each shape that was current before, by which an older release's
 *     codec is recognised
 */
public record ShapeHistory(List<String> versions, int current, List<Long> former) {
  /** As many as an item's two bytes can tell apart. */
  public static final int MAX_VERSIONS = 1 << 16;

  /** Throws {@link Malformed} if there is no current version. */
  public ShapeHistory {
    versions = List.copyOf(versions);
    former = List.copyOf(former);
    if (current < 0 || current >= versions.size()) {
      throw new Malformed("its list of shapes makes no sense");
    }
  }

  /** Returns the history of items that have only ever had one shape. */
  public static ShapeHistory of(String text) {
    return new ShapeHistory(List.of(text), 0, List.of());
  }

  /** Undoes {@link #write}. */
  public static ShapeHistory read(ShapeFields.Reader in) {
    return new ShapeHistory(in.list(in::text), in.count(), in.list(in::number));
  }

  /** Returns the text of the current shape. */
  public String text() {
    return versions.get(current);
  }

  /** Returns the history once every item has been rewritten in one shape. */
  public ShapeHistory rewrittenAs(String text) {
    return followedBy(List.of(text), 0);
  }

  /** Returns whether a shape is, or ever was, the current one. */
  public boolean hasHad(String text) {
    return text().equals(text) || wasOnce(text);
  }

  /** Adds the history to a stored description. */
  public void write(ShapeFields.Writer out) {
    out.list(versions, out::text);
    out.count(current);
    out.list(former, out::number);
  }

  ShapeHistory followedBy(List<String> newVersions, int newCurrent) {
    List<Long> fingerprints = new ArrayList<>(former);
    if (!newVersions.get(newCurrent).equals(text()) && !wasOnce(text())) {
      fingerprints.add(fingerprint(text()));
    }
    return new ShapeHistory(newVersions, newCurrent, fingerprints);
  }

  boolean wasOnce(String text) {
    return !former.isEmpty() && former.contains(fingerprint(text));
  }

  private static long fingerprint(String text) {
    try {
      return ByteBuffer.wrap(MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8)))
          .getLong();
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("Every JDK has SHA-256.", e);
    }
  }
}
