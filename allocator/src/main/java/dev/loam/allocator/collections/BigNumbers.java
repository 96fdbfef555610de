package dev.loam.allocator.collections;

import dev.loam.allocator.shapes.Malformed;
import java.math.BigDecimal;
import java.math.BigInteger;

/** Writes and reads numbers of any size. Their sorted forms put the magnitude first. */
final class BigNumbers {
  private BigNumbers() {}

  static void writeInteger(Encoder out, BigInteger value) {
    byte[] bytes = value.toByteArray();
    if (out.isSorted()) {
      out.writeInt(value.signum() < 0 ? -bytes.length : bytes.length);
      out.writeFixedBytes(bytes);
    } else {
      out.writeBytes(bytes);
    }
  }

  static BigInteger readInteger(Decoder in) {
    byte[] bytes = in.isSorted() ? in.readFixedBytes(Math.abs(in.readInt())) : in.readBytes();
    if (bytes.length == 0) {
      throw new Malformed("a number has no bytes");
    }
    return new BigInteger(bytes);
  }

  /**
   * The sorted form is the sign, the place of the decimal point, and the digits counted from 1 with
   * a 0 after them. A negative number has all but its sign negated. Zero has only a scale.
   */
  static void writeDecimal(Encoder out, BigDecimal value) {
    if (!out.isSorted()) {
      writeInteger(out, value.unscaledValue());
      out.writeInt(value.scale());
      return;
    }
    int sign = value.signum();
    out.writeByte((byte) sign);
    if (sign == 0) {
      out.writeInt(value.scale());
      return;
    }
    String digits = value.unscaledValue().abs().toString();
    out.writeLong(sign * ((long) digits.length() - value.scale()));
    for (int i = 0; i < digits.length(); i++) {
      out.writeByte((byte) (sign * (digits.charAt(i) - '0' + 1)));
    }
    out.writeByte((byte) 0);
  }

  static BigDecimal readDecimal(Decoder in) {
    if (!in.isSorted()) {
      return new BigDecimal(readInteger(in), in.readInt());
    }
    int sign = Integer.signum(in.readByte());
    if (sign == 0) {
      return BigDecimal.valueOf(0, in.readInt());
    }
    long point = sign * in.readLong();
    var digits = new StringBuilder();
    for (int code = sign * in.readByte(); code != 0; code = sign * in.readByte()) {
      digits.append((char) ('0' + code - 1));
    }
    try {
      var magnitude =
          new BigDecimal(
              new BigInteger(digits.toString()), Math.toIntExact(digits.length() - point));
      return sign < 0 ? magnitude.negate() : magnitude;
    } catch (NumberFormatException | ArithmeticException e) {
      throw new Malformed("a decimal number makes no sense");
    }
  }
}
