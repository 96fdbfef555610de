package dev.loam.allocator.shapes;

import java.util.LinkedHashMap;
import java.util.Map;

/**
 * Finds where the texts of two shapes first differ, descending into records: <code>
 * {name: shape, ...} </code>.
 */
final class Differences {
  private static final int MAX_DEPTH = 32;

  private Differences() {}

  /** Describes the first difference between two unequal shapes of the item at {@code path}. */
  static String difference(String path, String stored, String wanted) {
    return difference(path, stored, wanted, 0);
  }

  private static String difference(String path, String stored, String wanted, int depth) {
    Map<String, String> storedFields = fields(stored);
    Map<String, String> wantedFields = fields(wanted);
    if (!storedFields.isEmpty() && !wantedFields.isEmpty() && depth < MAX_DEPTH) {
      for (Map.Entry<String, String> field : storedFields.entrySet()) {
        String fieldPath = path + "." + field.getKey();
        String other = wantedFields.remove(field.getKey());
        if (other == null) {
          return "%s is stored, but the codec lacks it".formatted(fieldPath);
        }
        if (!other.equals(field.getValue())) {
          return difference(fieldPath, field.getValue(), other, depth + 1);
        }
      }
      if (!wantedFields.isEmpty()) {
        return "the codec has %s.%s, which is not stored"
            .formatted(path, wantedFields.keySet().iterator().next());
      }
    }
    return "%s is stored as %s, but the codec has %s".formatted(path, stored, wanted);
  }

  /** Returns a record's fields in order, and none for any other shape. */
  private static Map<String, String> fields(String shape) {
    Map<String, String> fields = new LinkedHashMap<>();
    if (!shape.startsWith("{") || !shape.endsWith("}")) {
      return fields;
    }
    int depth = 0;
    int start = 1;
    for (int i = 1; i < shape.length(); i++) {
      char c = shape.charAt(i);
      if (i == shape.length() - 1 || (c == ',' && depth == 0)) {
        String[] field = shape.substring(start, i).split(":", 2);
        if (field.length < 2) {
          return new LinkedHashMap<>();
        }
        fields.put(field[0].strip(), field[1].strip());
        start = i + 1;
      } else if ("{<(".indexOf(c) >= 0) {
        depth++;
      } else if ("}>)".indexOf(c) >= 0) {
        depth--;
      }
    }
    return fields;
  }
}
