package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.SchemaException;
import java.math.BigDecimal;
import java.math.BigInteger;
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
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

/** The codecs that are derived from the types which records usually have. */
class OrdinaryTypesTest {
  sealed interface Payment {}

  record Card(String last4) implements Payment {}

  record Cash() implements Payment {}

  sealed interface Credit extends Payment {}

  enum Voucher implements Credit {
    GIFT,
    REFUND {}
  }

  sealed interface Expression {}

  record Literal(int value) implements Expression {}

  record Sum(Expression left, Expression right) implements Expression {}

  record Tree(String name, List<Tree> children) {}

  record Link(Optional<Link> next) {}

  record Pair<A, B>(A first, B second) {}

  sealed interface Outcome<T> {}

  record Done<T>(T value) implements Outcome<T> {}

  record Failed<T>(String reason) implements Outcome<T> {}

  record Containers(
      Set<String> tags,
      Map<LocalDate, List<BigDecimal>> prices,
      SortedSet<Integer> ranks,
      NavigableMap<String, Payment> payments,
      Pair<Long, Outcome<Year>> generic) {}

  @SuppressWarnings("ArrayRecordComponent")
  record Grids(int[] ints, double[][] doubles, String[] names, boolean[] flags) {}

  record Unsupported(ArrayList<String> names) {}

  @Test
  void numbersAndTimesSortNaturally() {
    assertSorts(BigInteger.class, OrdinaryTypesTest::integer);
    assertSorts(BigDecimal.class, r -> new BigDecimal(integer(r), r.nextInt(-30, 30)));
    assertSorts(BigDecimal.class, r -> BigDecimal.valueOf(r.nextInt(-120, 120), r.nextInt(-1, 3)));
    assertSorts(LocalDate.class, r -> moment(r).toLocalDate());
    assertSorts(LocalTime.class, r -> moment(r).toLocalTime());
    assertSorts(LocalDateTime.class, r -> moment(r).toLocalDateTime());
    assertSorts(OffsetTime.class, r -> moment(r).toOffsetDateTime().toOffsetTime());
    assertSorts(OffsetDateTime.class, r -> moment(r).toOffsetDateTime());
    assertSorts(ZonedDateTime.class, OrdinaryTypesTest::moment);
    assertSorts(ZoneOffset.class, r -> moment(r).getOffset());
    assertSorts(Duration.class, r -> Duration.ofNanos(r.nextLong() >> r.nextInt(64)));
    assertSorts(Year.class, r -> Year.of(r.nextInt(-3000, 3000)));
    assertSorts(YearMonth.class, r -> YearMonth.of(r.nextInt(-3, 3), r.nextInt(1, 13)));
    assertSorts(MonthDay.class, r -> MonthDay.of(r.nextInt(1, 13), r.nextInt(1, 29)));
    assertSurvives(Codecs.of(Period.class), Period.of(1, -2, 3));
    assertSurvives(Codecs.of(ZoneId.class), ZoneId.of("Europe/Paris"));
    assertSurvives(Codecs.of(LocalDateTime.class), LocalDateTime.MIN);
    assertSurvives(Codecs.of(OffsetDateTime.class), OffsetDateTime.MAX);
    assertSurvives(Codecs.of(ZonedDateTime.class), OffsetDateTime.MIN.toZonedDateTime());
  }

  @Test
  void containersAndGenericsComeBackEqual() {
    assertSurvives(
        Codecs.record(Containers.class),
        new Containers(
            Set.of("b", "a"),
            Map.of(LocalDate.EPOCH, List.of(new BigDecimal("19.90")), LocalDate.MAX, List.of()),
            new TreeSet<>(Set.of(3, -1)),
            new TreeMap<>(Map.of("x", new Card("1234"), "y", Voucher.REFUND, "z", new Cash())),
            new Pair<>(7L, new Done<>(Year.of(1999)))));
    var grids =
        new Grids(
            new int[] {1, -2},
            new double[][] {{}, {0.5}},
            new String[] {"é"},
            new boolean[] {true});
    Codec<Grids> codec = Codecs.record(Grids.class);
    for (boolean sorted : List.of(false, true)) {
      assertThat(codec.read(new Decoder(sorted, encode(codec, grids, sorted))))
          .usingRecursiveComparison()
          .isEqualTo(grids);
    }
  }

  @Test
  void equalSetsHaveEqualBytesAndComeBackInOrder() {
    Codec<Set<Integer>> codec = Codecs.set(Codecs.INT);
    byte[] bytes = codec.toBytes(new LinkedHashSet<>(List.of(300, -5, 2)));
    assertThat(codec.toBytes(new HashSet<>(List.of(2, 300, -5)))).isEqualTo(bytes);
    assertThat(codec.fromBytes(bytes)).containsExactly(-5, 2, 300);
  }

  @Test
  void recursiveTypesHaveFiniteShapes() {
    assertThat(Codecs.record(Tree.class).shape())
        .isEqualTo("#1={name: string, children: list<#1>}");
    assertThat(Codecs.of(Expression.class).shape())
        .isEqualTo("#1=loam.oneof(Literal: {value: int}, Sum: {left: #1, right: #1})");
    assertSurvives(
        Codecs.of(Expression.class),
        new Sum(new Literal(1), new Sum(new Literal(2), new Literal(3))));
    assertSurvives(Codecs.record(Tree.class), new Tree("a", List.of(new Tree("b", List.of()))));
  }

  @Test
  void nestingPastTheLimitIsRefusedBothWays() {
    Codec<Link> codec = Codecs.record(Link.class);
    var deepest = new Link(Optional.empty());
    for (int depth = 1; depth < 256; depth++) {
      deepest = new Link(Optional.of(deepest));
    }
    assertThat(codec.toBytes(codec.fromBytes(codec.toBytes(deepest)))).hasSize(256);
    var tooDeep = new Link(Optional.of(deepest));
    assertThatThrownBy(() -> codec.toBytes(tooDeep)).hasMessageContaining("more than 256 deep");

    var endless = new byte[1 << 20];
    Arrays.fill(endless, (byte) 1);
    assertThatThrownBy(() -> codec.fromBytes(endless))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("more than 256 deep");
    assertThatThrownBy(() -> codec.fromBytes(endless, "#1={next: optional<#1>, -old: int}"))
        .hasMessageContaining("more than 256 deep");

    List<Tree> children = new ArrayList<>();
    children.add(new Tree("its own child", children));
    assertThatThrownBy(() -> Codecs.record(Tree.class).toBytes(children.getFirst()))
        .hasMessageContaining("contains itself");
  }

  @Test
  void anyBytesGiveAnItemOrAClearError() {
    Codec<Containers> codec = Codecs.record(Containers.class);
    byte[] good =
        codec.toBytes(
            new Containers(
                Set.of("tag"),
                Map.of(LocalDate.EPOCH, List.of(BigDecimal.TEN)),
                new TreeSet<>(Set.of(1)),
                new TreeMap<>(Map.of("k", new Card("1"))),
                new Pair<>(1L, new Failed<>("no"))));
    var random = new Random(1);
    int refusedCount = 0;
    for (int i = 0; i < 5000; i++) {
      byte[] bytes = Arrays.copyOf(good, good.length + random.nextInt(-1, 2));
      bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
      try {
        assertSurvives(codec, codec.fromBytes(bytes));
      } catch (IllegalArgumentException e) {
        assertThat(e).hasMessageStartingWith("The bytes are no item of the shape");
        refusedCount++;
      }
    }
    assertThat(refusedCount).isBetween(1000, 4900);
  }

  @Test
  void bytesAloneAreThoseOfAValue() {
    assertThat(Codecs.STRING.toBytes("é")).containsExactly(0xC3, 0xA9);
    byte[] array = {1, 2};
    assertThat(Codecs.BYTES.toBytes(array)).isEqualTo(array).isNotSameAs(array);
    assertThat(Codecs.LONG.fromBytes(Codecs.INT.toBytes(-7), Codecs.INT.shape())).isEqualTo(-7);
    assertThatThrownBy(() -> Codecs.INT.fromBytes(new byte[8], "long"))
        .isInstanceOf(SchemaException.class)
        .hasMessageContaining("value is stored as long, but the codec has int");
  }

  @Test
  void whatHasNoCodecIsNamed() {
    assertThatThrownBy(() -> Codecs.record(Unsupported.class))
        .hasMessageContainingAll(
            "Unsupported.names", "java.util.ArrayList", "Declare it as a List");
    assertThatThrownBy(() -> Codecs.record(Pair.class)).hasMessageContaining("Pair.first");
    var backwards = new TreeSet<Integer>(Comparator.reverseOrder());
    var item = new Containers(Set.of(), Map.of(), backwards, new TreeMap<>(), new Pair<>(1L, null));
    assertThatThrownBy(() -> Codecs.record(Containers.class).toBytes(item))
        .hasMessageContaining("cannot have a comparator");
  }

  private static BigInteger integer(Random random) {
    var magnitude = new BigInteger(random.nextInt(100), random);
    return random.nextBoolean() ? magnitude : magnitude.negate();
  }

  private static ZonedDateTime moment(Random random) {
    var zones =
        List.of("UTC", "Z", "+05:30", "-11:00", "Europe/Paris", "Europe/Rome", "Asia/Tokyo");
    return Instant.ofEpochSecond(random.nextLong(-3, 3) * 40_000, random.nextLong(2) * 999_999_999)
        .atZone(ZoneId.of(zones.get(random.nextInt(zones.size()))));
  }

  private static <T extends Comparable<? super T>> void assertSorts(
      Class<T> type, Function<Random, T> maker) {
    Codec<T> codec = Codecs.of(type);
    var random = new Random(1);
    for (int i = 0; i < 2000; i++) {
      T a = maker.apply(random);
      T b = maker.apply(random);
      assertSurvives(codec, a);
      int order = Arrays.compareUnsigned(encode(codec, a, true), encode(codec, b, true));
      assertThat(order == 0).as("%s and %s are one key", a, b).isEqualTo(a.equals(b));
      if (a.compareTo(b) != 0) {
        assertThat(order < 0).as("%s before %s", a, b).isEqualTo(a.compareTo(b) < 0);
      }
    }
  }

  private static <T> void assertSurvives(Codec<T> codec, T value) {
    assertThat((Object) codec.fromBytes(codec.toBytes(value))).isEqualTo(value);
    var in = new Decoder(true, encode(codec, value, true));
    assertThat((Object) codec.read(in)).isEqualTo(value);
    in.finish();
  }

  private static <T> byte[] encode(Codec<T> codec, T value, boolean sorted) {
    var out = new Encoder(sorted, 0);
    codec.write(value, out);
    return out.finish();
  }
}
