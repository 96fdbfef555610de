package dev.loam.cli.log;

import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads an event's number, a count or a size, none of which may be less than 1. */
final class PositiveNumber implements ITypeConverter<Long> {
  @Override
  public Long convert(String text) {
    try {
      long number = Long.parseLong(text);
      if (number >= 1) {
        return number;
      }
    } catch (NumberFormatException _) {
      // Refused below, in the same words.
    }
    throw new TypeConversionException("'" + text + "' is not a whole number of 1 or more");
  }
}
