package dev.loam.allocator.shapes;

import static java.util.Map.entry;

import java.math.BigInteger;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The built-in shapes that have no members: how to copy each, and what it widens to. Those that
 * came after the first release start with "loam.", as an application may have used the plain word.
 */
public final class Leaves {
  /** A length as a varint, and then that many bytes of UTF-8. */
  public static final String STRING = "string";

  /** A length, and then that many bytes. */
  public static final String BYTES = "bytes";

  /** The bytes of {@link BigInteger#toByteArray}, after their length. */
  public static final String BIG_INTEGER = "loam.integer";

  /** The unscaled value as a big integer, and the scale in four bytes. */
  public static final String DECIMAL = "loam.decimal";

  private static final List<String> WHOLE = List.of("byte", "short", "int", "long");

  private static final Map<String, Integer> SIZES =
      Map.ofEntries(
          entry("boolean", 1),
          entry("byte", 1),
          entry("short", 2),
          entry("char", 2),
          entry("int", 4),
          entry("long", 8),
          entry("float", 4),
          entry("double", 8),
          entry("uuid", 16),
          entry("instant", 12),
          entry("loam.date", 8),
          entry("loam.time", 8),
          entry("loam.datetime", 16),
          entry("loam.offsettime", 12),
          entry("loam.offsetdatetime", 16),
          entry("loam.offset", 4),
          entry("loam.duration", 12),
          entry("loam.period", 12),
          entry("loam.year", 4),
          entry("loam.yearmonth", 5),
          entry("loam.monthday", 2));

  private Leaves() {}

  /** Returns the size of a built-in leaf, or -1 if that varies or there is no such leaf. */
  public static int sizeBytes(String leaf) {
    if (leaf.startsWith("bytes(") && leaf.matches("bytes\\(\\d{1,9}\\)")) {
      return Integer.parseInt(leaf, "bytes(".length(), leaf.length() - 1, 10);
    }
    return SIZES.getOrDefault(leaf, -1);
  }

  /** Returns the step that copies a leaf, or null if it is not built in. */
  static @Nullable Step copier(String leaf) {
    int sizeBytes = sizeBytes(leaf);
    if (sizeBytes >= 0) {
      return item -> item.copy(sizeBytes);
    }
    return switch (leaf) {
      case STRING, BYTES, BIG_INTEGER, "loam.zone" -> Transfer::copyDelimited;
      case DECIMAL ->
          item -> {
            item.copyDelimited();
            item.copy(Integer.BYTES);
          };
      case "loam.zoneddatetime" ->
          item -> {
            item.copy(16);
            item.copyDelimited();
          };
      default -> null;
    };
  }

  /** Returns the step that widens a leaf to another, or null if some value would not fit. */
  static @Nullable Step widener(String from, String to) {
    int fromBytes = sizeBytes(from);
    if (WHOLE.contains(from)) {
      return wholeWidener(fromBytes, to);
    } else if (from.equals("float") && to.equals("double")) {
      return item -> item.putDouble(Float.intBitsToFloat((int) item.takeSigned(Float.BYTES)));
    } else if (from.equals(BIG_INTEGER) && to.equals(DECIMAL)) {
      return withNoScale(Transfer::copyDelimited);
    } else if (from.startsWith("bytes(") && fromBytes >= 0 && to.equals(BYTES)) {
      return item -> {
        item.putLength(fromBytes);
        item.copy(fromBytes);
      };
    }
    return null;
  }

  private static @Nullable Step wholeWidener(int fromBytes, String to) {
    int toBytes = sizeBytes(to);
    Step toBig =
        item -> {
          byte[] bytes = BigInteger.valueOf(item.takeSigned(fromBytes)).toByteArray();
          item.putLength(bytes.length);
          item.put(bytes);
        };
    if (to.equals(BIG_INTEGER)) {
      return toBig;
    } else if (to.equals(DECIMAL)) {
      return withNoScale(toBig);
    } else if (toBytes <= fromBytes) {
      return null;
    } else if (to.equals("float")) {
      return item ->
          item.putNumber(Float.floatToIntBits((float) item.takeSigned(fromBytes)), Float.BYTES);
    } else if (to.equals("double")) {
      return item -> item.putDouble((double) item.takeSigned(fromBytes));
    }
    return WHOLE.contains(to) ? item -> item.putNumber(item.takeSigned(fromBytes), toBytes) : null;
  }

  private static Step withNoScale(Step unscaled) {
    return item -> {
      unscaled.run(item);
      item.putNumber(0, Integer.BYTES);
    };
  }
}
