package dev.loam.allocator.collections;

import dev.loam.allocator.shapes.Malformed;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Function;

/** The codecs of {@code java.time}. Each writes first what its class compares first. */
final class TimeCodecs {
  private static final long NANOS_PER_SECOND = 1_000_000_000;

  private TimeCodecs() {}

  static List<Codec<?>> all() {
    return List.of(
        leaf(LocalDate.class, "date", TimeCodecs::writeDate, TimeCodecs::readDate),
        leaf(LocalTime.class, "time", TimeCodecs::writeTime, TimeCodecs::readTime),
        leaf(
            LocalDateTime.class,
            "datetime",
            (out, value) -> {
              writeDate(out, value.toLocalDate());
              writeTime(out, value.toLocalTime());
            },
            in -> LocalDateTime.of(readDate(in), readTime(in))),
        leaf(
            OffsetTime.class,
            "offsettime",
            TimeCodecs::writeOffsetTime,
            TimeCodecs::readOffsetTime),
        leaf(
            OffsetDateTime.class,
            "offsetdatetime",
            TimeCodecs::writeMoment,
            TimeCodecs::readMoment),
        leaf(
            ZonedDateTime.class,
            "zoneddatetime",
            (out, value) -> {
              writeMoment(out, value.toOffsetDateTime());
              out.writeString(value.getZone().getId());
            },
            in -> readMoment(in).atZoneSameInstant(ZoneId.of(in.readString()))),
        leaf(
            ZoneOffset.class,
            "offset",
            (out, value) -> out.writeInt(-value.getTotalSeconds()),
            in -> ZoneOffset.ofTotalSeconds(-in.readInt())),
        leaf(
            ZoneId.class,
            "zone",
            (out, value) -> out.writeString(value.getId()),
            in -> ZoneId.of(in.readString())),
        leaf(
            Duration.class,
            "duration",
            (out, value) -> {
              out.writeLong(value.toSeconds());
              out.writeInt(value.toNanosPart());
            },
            in -> Duration.ofSeconds(in.readLong(), in.readInt())),
        leaf(
            Period.class,
            "period",
            (out, value) -> {
              out.writeInt(value.getYears());
              out.writeInt(value.getMonths());
              out.writeInt(value.getDays());
            },
            in -> Period.of(in.readInt(), in.readInt(), in.readInt())),
        leaf(
            Year.class,
            "year",
            (out, value) -> out.writeInt(value.getValue()),
            in -> Year.of(in.readInt())),
        leaf(
            YearMonth.class,
            "yearmonth",
            (out, value) -> {
              out.writeInt(value.getYear());
              out.writeByte((byte) value.getMonthValue());
            },
            in -> YearMonth.of(in.readInt(), in.readByte())),
        leaf(
            MonthDay.class,
            "monthday",
            (out, value) -> {
              out.writeByte((byte) value.getMonthValue());
              out.writeByte((byte) value.getDayOfMonth());
            },
            in -> MonthDay.of(in.readByte(), in.readByte())));
  }

  private static <T> Codec<T> leaf(
      Class<T> type, String name, BiConsumer<Encoder, T> writer, Function<Decoder, T> reader) {
    return SimpleCodec.leaf(
        type,
        "loam." + name,
        writer,
        in -> {
          try {
            return reader.apply(in);
          } catch (DateTimeException | ArithmeticException e) {
            throw new Malformed(
                "it holds no %s that this JDK knows (%s)"
                    .formatted(type.getSimpleName(), e.getMessage()));
          }
        });
  }

  private static void writeDate(Encoder out, LocalDate date) {
    out.writeLong(date.toEpochDay());
  }

  private static LocalDate readDate(Decoder in) {
    return LocalDate.ofEpochDay(in.readLong());
  }

  private static void writeTime(Encoder out, LocalTime time) {
    out.writeLong(time.toNanoOfDay());
  }

  private static LocalTime readTime(Decoder in) {
    return LocalTime.ofNanoOfDay(in.readLong());
  }

  private static void writeOffsetTime(Encoder out, OffsetTime time) {
    int offsetSeconds = time.getOffset().getTotalSeconds();
    out.writeLong(time.toLocalTime().toNanoOfDay() - offsetSeconds * NANOS_PER_SECOND);
    out.writeInt(offsetSeconds);
  }

  private static OffsetTime readOffsetTime(Decoder in) {
    long utcNanos = in.readLong();
    int offsetSeconds = in.readInt();
    return OffsetTime.of(
        LocalTime.ofNanoOfDay(utcNanos + offsetSeconds * NANOS_PER_SECOND),
        ZoneOffset.ofTotalSeconds(offsetSeconds));
  }

  private static void writeMoment(Encoder out, OffsetDateTime moment) {
    out.writeLong(moment.toEpochSecond());
    out.writeInt(moment.getNano());
    out.writeInt(moment.getOffset().getTotalSeconds());
  }

  private static OffsetDateTime readMoment(Decoder in) {
    var instant = Instant.ofEpochSecond(in.readLong(), in.readInt());
    return instant.atOffset(ZoneOffset.ofTotalSeconds(in.readInt()));
  }
}
