package dev.loam.allocator.collections.internal;

import dev.loam.allocator.shapes.ShapeFields;
import dev.loam.allocator.shapes.ShapeHistory;
import java.util.List;

/**
 * What a collection's header says of it.
 *
 * @param keyBytes the size of every key, or {@link Schema#VARIABLE}
 * @param valueBytes the size of the values of version 0, which decides the layout of all entries
 */
public record Description(
    Kind kind,
    ShapeHistory keys,
    int keyBytes,
    ShapeHistory values,
    int valueBytes,
    List<IndexSpec> indexes) {
  /** A secondary index, and the shape of what it is sorted by. */
  public record IndexSpec(String name, boolean isUnique, String shape) {}

  /** Returns the description of a new collection. */
  static Description of(Schema schema) {
    return new Description(
        schema.kind(),
        ShapeHistory.of(schema.keys().shape().text()),
        schema.keys().sizeBytes(),
        ShapeHistory.of(schema.values().shape().text()),
        schema.values().sizeBytes(),
        List.of());
  }

  static Description decode(Kind kind, byte[] bytes) {
    var in = new ShapeFields.Reader(bytes);
    return new Description(
        kind,
        ShapeHistory.read(in),
        (int) in.number(),
        ShapeHistory.read(in),
        (int) in.number(),
        in.list(() -> new IndexSpec(in.text(), in.count() != 0, in.text())));
  }

  byte[] encode() {
    var out = new ShapeFields.Writer();
    keys.write(out);
    out.number(keyBytes);
    values.write(out);
    out.number(valueBytes);
    out.list(
        indexes,
        index -> {
          out.text(index.name);
          out.count(index.isUnique ? 1 : 0);
          out.text(index.shape);
        });
    return out.finish();
  }

  /** Returns whether this is a set, which is stored as a map with empty values. */
  public boolean isSet() {
    return kind.isMap() && values.text().isEmpty();
  }

  /** Returns the position of an index, or -1. */
  public int positionOf(String indexName) {
    for (int i = 0; i < indexes.size(); i++) {
      if (indexes.get(i).name.equals(indexName)) {
        return i;
      }
    }
    return -1;
  }

  /** Returns whether the collection has, or once had, each of a schema's shapes. */
  public boolean hasHad(Schema schema) {
    return keys.hasHad(schema.keys().shape().text())
        && values.hasHad(schema.values().shape().text());
  }

  Description withIndexes(List<IndexSpec> others) {
    return new Description(kind, keys, keyBytes, values, valueBytes, List.copyOf(others));
  }

  boolean hasVersions() {
    return values.versions().size() > 1;
  }

  boolean holdsReferences() {
    return values.text().equals(Schema.REFERENCE);
  }

  /** Returns the kind, telling sets from maps. */
  public String kindInWords() {
    return isSet() ? kind.toString().replace("map", "set") : kind.toString();
  }

  @Override
  public String toString() {
    if (isSet()) {
      return kindInWords() + " of " + keys.text();
    }
    return switch (kind) {
      case HASH_MAP, SORTED_MAP -> "%s from %s to %s".formatted(kind, keys.text(), values.text());
      case LIST -> "list of " + values.text();
      case STRING, BYTE_ARRAY -> kind.toString();
    };
  }
}
