package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.PropertyDefaults;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

@PropertyDefaults(tries = 200)
class CodecsTest {
  enum Colour {
    RED,
    GREEN {}
  }

  record Point(int x, short y) {}

  record Everything(
      boolean flag,
      Byte small,
      char letter,
      float single,
      double twice,
      Colour colour,
      Point point,
      @Nullable String note,
      Optional<Instant> when,
      List<List<UUID>> ids) {}

  record Pair(String text, long number) {}

  record Timed(Duration took) {}

  @Property(seed = "1")
  void numbersKeepTheirOrder(@ForAll long a, @ForAll long b) {
    assertOrder(Codecs.LONG, a, b, Long::compare);
    assertOrder(Codecs.INT, (int) a, (int) b, Integer::compare);
    assertOrder(Codecs.SHORT, (short) a, (short) b, Short::compare);
    assertOrder(Codecs.BYTE, (byte) a, (byte) b, Byte::compare);
    assertOrder(Codecs.CHAR, (char) a, (char) b, Character::compare);
    assertOrder(Codecs.BOOLEAN, a < 0, b < 0, Boolean::compare);
    assertOrder(Codecs.UUID, new UUID(a % 2, b), new UUID(b % 2, a), UUID::compareTo);
    assertOrder(
        Codecs.INSTANT, Instant.ofEpochMilli(a), Instant.ofEpochMilli(b), Instant::compareTo);
  }

  @Test
  void floatsKeepTheirOrder() {
    List<Double> values =
        List.of(
            Double.NEGATIVE_INFINITY,
            -2.0,
            -1.5,
            -0.0,
            0.0,
            Double.MIN_VALUE,
            1.5,
            Double.POSITIVE_INFINITY,
            Double.NaN);
    for (Double a : values) {
      for (Double b : values) {
        assertOrder(Codecs.DOUBLE, a, b, Double::compare);
        assertOrder(Codecs.FLOAT, a.floatValue(), b.floatValue(), Float::compare);
      }
    }
  }

  @Test
  void stringsKeepTheirOrderAndEveryCharacter() {
    char[] edges = {0, 1, 0x7E, 0x7F, 0x80, 0x3FFE, 0x3FFF, 0xD7FF, 0xD83D, 0xDE00, 0xFFFD, 0xFFFF};
    Random random = new Random(1);
    Supplier<Pair> pairs =
        () ->
            new Pair(
                random
                    .ints(random.nextInt(4), 0, edges.length)
                    .mapToObj(i -> String.valueOf(edges[i]))
                    .collect(Collectors.joining()),
                random.nextLong());
    Codec<Pair> codec = Codecs.record(Pair.class);
    for (int i = 0; i < 2000; i++) {
      assertOrder(
          codec,
          pairs.get(),
          pairs.get(),
          Comparator.comparing(Pair::text).thenComparing(Pair::number));
    }
  }

  @Property(seed = "2")
  void arraysKeepTheirOrder(@ForAll byte[] a, @ForAll byte[] b) {
    assertOrder(Codecs.BYTES, a, b, Arrays::compareUnsigned);
    assertOrder(Codecs.BYTES, a, Arrays.copyOf(a, a.length + 200), Arrays::compareUnsigned);
  }

  @Test
  void aRecordKeepsItsShapeAndItsBytes() {
    Codec<Everything> codec = Codecs.record(Everything.class);
    assertThat(codec.shape())
        .isEqualTo(
            "{flag: boolean, small: byte, letter: char, single: float, twice: double, "
                + "colour: enum(RED, GREEN), point: {x: int, y: short}, note: optional<string>, "
                + "when: optional<instant>, ids: list<list<uuid>>}");
    Point point = new Point(1, (short) -2);
    assertOrder(
        codec,
        new Everything(
            true, (byte) 1, 'a', 1, 2, Colour.RED, point, null, Optional.empty(), List.of()),
        new Everything(
            true,
            (byte) 1,
            'a',
            1,
            2,
            Colour.GREEN,
            point,
            "é",
            Optional.of(Instant.MAX),
            List.of(List.of(new UUID(1, 2)))),
        Comparator.comparing(Everything::colour));
    assertThat(Codecs.record(Point.class).fixedSizeBytes()).isEqualTo(6);
    assertThat(codec.fixedSizeBytes()).isEqualTo(Codec.VARIABLE_SIZE);

    Codec<Pair> pairs = Codecs.record(Pair.class);
    assertThat(HexFormat.of().formatHex(encode(pairs, new Pair("aé", 1), false)))
        .isEqualTo("0361c3a9" + "0100000000000000");
    assertThat(HexFormat.of().formatHex(encode(pairs, new Pair("aé", 1), true)))
        .isEqualTo("6280ea00" + "8000000000000001");
  }

  @Test
  void whatCannotBeStoredIsNamed() {
    assertThatThrownBy(() -> encode(Codecs.record(Pair.class), new Pair(null, 1), false))
        .hasMessageContaining("Pair.text is null");
    assertThatThrownBy(() -> Format.ofKeys(Codecs.bytes(4), false).encode(new byte[3]))
        .hasMessageContaining("exactly 4 bytes, but this item has 3");
    assertThatThrownBy(() -> Codecs.list(Codecs.REFERENCE)).hasMessageContaining("whole value");
  }

  @Test
  void aRecordUsesTheCodecsThatItIsGiven() {
    Codec<Timed> codec =
        Codecs.record(
            Timed.class, Codecs.LONG.as(Duration.class, Duration::ofNanos, Duration::toNanos));
    assertOrder(
        codec,
        new Timed(Duration.ofDays(-1)),
        new Timed(Duration.ZERO),
        Comparator.comparing(Timed::took));
  }

  private static <T> void assertOrder(Codec<T> codec, T a, T b, Comparator<T> order) {
    for (T value : List.of(a, b)) {
      for (boolean sorted : List.of(false, true)) {
        Decoder in = new Decoder(sorted, encode(codec, value, sorted));
        assertThat(codec.read(in)).isEqualTo(value);
        in.finish();
      }
    }
    assertThat(
            Integer.signum(Arrays.compareUnsigned(encode(codec, a, true), encode(codec, b, true))))
        .isEqualTo(Integer.signum(order.compare(a, b)));
  }

  private static <T> byte[] encode(Codec<T> codec, T value, boolean sorted) {
    Encoder out = new Encoder(sorted, 0);
    codec.write(value, out);
    return out.finish();
  }
}
