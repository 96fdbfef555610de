package dev.loam.cli.wasm;

import dev.loam.cli.frame.CommandException;
import dev.loam.cli.frame.ExitCode;
import dev.loam.wasm.ValueType;
import java.math.BigInteger;
import java.util.Locale;

/**
 * WebAssembly's values as text. An integer may be given signed or unsigned, and is shown signed.
 */
final class Numbers {
  private Numbers() {}

  static long parse(ValueType type, String word) {
    try {
      return switch (type) {
        case I32 -> integer(word, Integer.SIZE);
        case I64 -> integer(word, Long.SIZE);
        case F32 -> Float.floatToRawIntBits(Float.parseFloat(word));
        case F64 -> Double.doubleToRawLongBits(Double.parseDouble(word));
      };
    } catch (NumberFormatException e) {
      throw new CommandException(
          ExitCode.USAGE,
          "\"%s\" is not a number that fits an %s."
              .formatted(word, type.name().toLowerCase(Locale.ROOT)));
    }
  }

  static String format(ValueType type, long value) {
    return switch (type) {
      case I32, I64 -> Long.toString(value);
      case F32 -> Float.toString(Float.intBitsToFloat((int) value));
      case F64 -> Double.toString(Double.longBitsToDouble(value));
    };
  }

  private static long integer(String word, int bits) {
    String digits = word.replaceFirst("^([-+]?)0[xX](?=\\p{XDigit})", "$1");
    var value = new BigInteger(digits, digits.equals(word) ? 10 : 16);
    if (value.bitLength() > (value.signum() < 0 ? bits - 1 : bits)) {
      throw new NumberFormatException();
    }
    return value.longValue();
  }
}
