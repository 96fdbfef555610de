package dev.loam.cli.frame;

import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeParseException;
import java.util.Optional;
import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Reads a moment: a time with its zone, a day in UTC, or an age before now. */
public final class Times implements ITypeConverter<Instant> {
  /** The words for an option's description. */
  public static final String FORMS = "2026-03-01T12:00:00Z, a day in UTC, or an age such as 12h";

  private static final Pattern AGE = Pattern.compile("[0-9]{1,9}[smhd]");

  /** Reads an age such as 90s, 15m, 12h or 30d. */
  public static Optional<Duration> age(String text) {
    return AGE.matcher(text).matches()
        ? Optional.of(Duration.parse((text.endsWith("d") ? "P" : "PT") + text))
        : Optional.empty();
  }

  @Override
  public Instant convert(String text) {
    try {
      return age(text)
          .map(Instant.now()::minus)
          .orElseGet(
              () ->
                  text.contains("T")
                      ? OffsetDateTime.parse(text).toInstant()
                      : LocalDate.parse(text).atStartOfDay(ZoneOffset.UTC).toInstant());
    } catch (DateTimeParseException _) {
      throw new TypeConversionException("\"%s\" is not a time. Write %s.".formatted(text, FORMS));
    }
  }
}
