package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.allocator.SchemaException;
import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** The rules by which a codec may differ from the one that wrote a collection. */
class ChangingShapesTest {
  @AutoClose private final Scratch scratch = new Scratch(CopyMode.LAZY);
  private Heap heap = scratch.heap();

  enum Status {
    NEW,
    PAID
  }

  enum MoreStatuses {
    NEW,
    PAID,
    REFUNDED
  }

  enum Shuffled {
    REFUNDED,
    @Formerly("PAID")
    SETTLED,
    NEW
  }

  @Removed("PAID")
  enum OnlyNew {
    NEW
  }

  record Line(String sku, short count) {}

  record Order(String name, Status status, List<Line> lines) {}

  record WideLine(@Default("9.90") BigDecimal price, long count, String sku) {}

  record Changed(
      List<WideLine> lines,
      Optional<String> channel,
      Shuffled status,
      @Formerly("name") @Nullable String customer,
      @Default("2020-02-02") LocalDate due,
      @Default Set<String> tags,
      @Default(constant = "NO_LINE") Line gift) {
    static final Line NO_LINE = new Line("none", (short) 0);
  }

  private static final Order ORDER =
      new Order("Ada", Status.PAID, List.of(new Line("a", (short) -2)));
  private static final Changed CHANGED =
      new Changed(
          List.of(new WideLine(new BigDecimal("9.90"), -2, "a")),
          Optional.empty(),
          Shuffled.SETTLED,
          "Ada",
          LocalDate.of(2020, 2, 2),
          Set.of(),
          Changed.NO_LINE);

  @Test
  void manyChangesAtOnceOpenWithNothingWritten() {
    heap.write(() -> map(Order.class).set(1, ORDER));
    assertThat(map(Changed.class).get(1)).isEqualTo(CHANGED);
    assertThat(heap.dirtyPageCount()).isZero();
    try (Heap view = heap.view();
        Store reader = Store.open(scratch.path(), StoreOptions.defaults().withReadOnly(true))) {
      for (Heap each : List.of(view, Heap.of(reader))) {
        assertThat(HeapLongMap.of(each, "map", Codecs.record(Changed.class)).get(1))
            .isEqualTo(CHANGED);
      }
    }
    assertThat(map(Order.class).get(1))
        .as("only a write locks the old program out")
        .isEqualTo(ORDER);
  }

  @Test
  void theFirstWriteCostsTheSameWhateverTheSize() {
    heap.write(
        () -> {
          for (long key = 0; key < 20_000; key++) {
            map(Order.class).set(key, ORDER);
          }
        });
    map(Changed.class).set(5, CHANGED);
    assertThat(heap.dirtyPageCount()).isLessThan(20);
    assertThat(map(Changed.class).values()).hasSize(20_000).containsOnly(CHANGED);
  }

  record A(int x) {}

  record B(@Formerly("x") int y, @Default("5") int added) {}

  record C(@Formerly("y") long z, @Default("6") int added, Optional<String> x) {}

  @Test
  void anItemOutlivesTheAnnotationsOfEarlierReleases() {
    map(A.class).set(1, new A(1));
    map(B.class).set(2, new B(2, 20));
    map(C.class).set(3, new C(3, 30, Optional.of("x")));
    heap.commit();
    heap = scratch.reopen();
    assertThat(map(C.class).values())
        .containsExactly(
            new C(1, 5, Optional.empty()),
            new C(2, 20, Optional.empty()),
            new C(3, 30, Optional.of("x")));
  }

  record Noted(int x, Optional<String> note) {}

  @Removed("note")
  record Unnoted(int x) {}

  @Test
  void anOlderProgramIsRefusedAndAnOpenHandleToo() {
    var old = map(A.class);
    old.set(1, new A(1));
    map(Noted.class).set(2, new Noted(2, Optional.of("kept")));
    assertThatThrownBy(() -> map(A.class))
        .isInstanceOf(SchemaException.class)
        .hasMessageContainingAll("a newer release has added value.note", "@Removed");
    assertThatThrownBy(() -> old.set(2, new A(2))).isInstanceOf(SchemaException.class);
    map(Noted.class).repack();
    assertThatThrownBy(() -> map(A.class)).isInstanceOf(SchemaException.class);
    assertThat(map(Unnoted.class).get(2)).isEqualTo(new Unnoted(2));
  }

  @Test
  void aRemovalIsLoggedUnlessDeclaredAndCanBeTakenBack() {
    map(Noted.class).set(1, new Noted(1, Optional.of("kept")));
    heap.commit();
    List<String> warnings = new ArrayList<>();
    Logger logger = Logger.getLogger("dev.loam.allocator");
    logger.setFilter(record -> !warnings.add(record.getMessage()));
    try {
      map(Unnoted.class).set(2, new Unnoted(2));
      assertThat(warnings).isEmpty();
      heap.rollback();
      map(A.class).set(2, new A(2));
      assertThat(warnings).singleElement().asString().contains("\"map\"", "without value.note");
    } finally {
      logger.setFilter(null);
    }
    assertThat(map(Noted.class).values())
        .containsExactly(new Noted(1, Optional.of("kept")), new Noted(2, Optional.empty()));
  }

  record Required(int x, int y) {}

  record Narrow(short x) {}

  record Text(String x) {}

  record Misnamed(int x, Optional<String> remark) {}

  record InSet(Set<Required> points) {}

  record InSetSmaller(Set<A> points) {}

  @Test
  void otherChangesAreRefusedByName() {
    assertRefused(A.class, Required.class, "value.y, which is not stored", "@Default");
    assertRefused(A.class, Narrow.class, "value.x is stored as int, but the codec has short");
    assertRefused(A.class, Text.class, "value.x is stored as int, but the codec has string");
    assertRefused(Noted.class, Misnamed.class, "value.remark", "@Formerly(\"note\")");
    assertRefused(
        MoreStatuses.class, Status.class, "value.REFUNDED is stored, but the codec lacks");
    assertRefused(InSet.class, InSetSmaller.class, "value.points.y", "may be equal");
    assertRefused(Long.class, Double.class, "value is stored as long");
    assertRefused(Integer.class, Float.class, "value is stored as int");
  }

  @Test
  void everyWideningKeepsTheValue() {
    assertThat(convert((byte) -3, Short.class)).isEqualTo((short) -3);
    assertThat(convert(Short.MIN_VALUE, Float.class)).isEqualTo(-32768f);
    assertThat(convert(Integer.MAX_VALUE, Double.class)).isEqualTo(2147483647d);
    assertThat(convert(0.1f, Double.class)).isEqualTo((double) 0.1f);
    assertThat(convert(Long.MIN_VALUE, BigInteger.class)).isEqualTo(Long.MIN_VALUE);
    assertThat(convert(-300, BigDecimal.class)).isEqualTo("-300");
    assertThat(convert(BigInteger.TEN.pow(30), BigDecimal.class)).isEqualTo("1" + "0".repeat(30));
    assertThat(convert(new int[] {1, -2}, long[].class)).containsExactly(1, -2);
    assertThat(convert(new int[] {1, -2}, Long[].class)).containsExactly(1L, -2L);
    assertThat(Codecs.optional(Codecs.STRING).fromBytes(new byte[] {'a'}, "string")).contains("a");
    assertThat(Codecs.BYTES.fromBytes(new byte[] {1, 2}, "bytes(2)")).containsExactly(1, 2);
  }

  sealed interface Event {}

  record Placed(int id) implements Event {}

  record Both(Event first, Event second) implements Event {}

  static final class Later {
    sealed interface Step {}

    record Both(Step second, Step first, @Default("true") boolean isUrgent) implements Step {}

    record Cancelled() implements Step {}

    @Formerly("Placed")
    record Opened(long id) implements Step {}
  }

  @Test
  void casesChangeAtAnyDepth() {
    map(Event.class).set(1, new Both(new Placed(1), new Both(new Placed(2), new Placed(3))));
    map(Later.Step.class).set(2, new Later.Cancelled());
    heap.commit();
    heap = scratch.reopen();
    var inner = new Later.Both(new Later.Opened(3), new Later.Opened(2), true);
    assertThat(map(Later.Step.class).values())
        .containsExactly(new Later.Both(inner, new Later.Opened(1), true), new Later.Cancelled());
    assertThatThrownBy(() -> map(Event.class)).isInstanceOf(SchemaException.class);
  }

  @Test
  void anItemWithARemovedConstantAloneIsUnreadable() {
    map(Status.class).putAll(Map.of(1L, Status.NEW, 2L, Status.PAID));
    assertThat(map(OnlyNew.class).get(1)).isEqualTo(OnlyNew.NEW);
    assertThatThrownBy(() -> map(OnlyNew.class).get(2)).hasMessageContaining("holds PAID");
  }

  record Key(Status status, int id) {}

  record Extended(MoreStatuses status, @Formerly("id") int number) {}

  record Rearranged(int id, Shuffled status) {}

  record WideKey(Status status, long id) {}

  record LongerKey(Status status, int id, Optional<String> more) {}

  @Test
  void aSortedKeyMayOnlyBeRenamedOrGainConstantsAtTheEnd() {
    sorted(Key.class).put(new Key(Status.PAID, 1), 1);
    assertThatThrownBy(() -> sorted(Rearranged.class)).hasMessageContaining("order of keys");
    assertThatThrownBy(() -> sorted(WideKey.class)).hasMessageContainingAll("key.id", "identity");
    assertThatThrownBy(() -> sorted(LongerKey.class)).hasMessageContaining("key.more");
    sorted(Extended.class).put(new Extended(MoreStatuses.REFUNDED, 0), 2);
    assertThat(sorted(Extended.class).keySet())
        .containsExactly(
            new Extended(MoreStatuses.PAID, 1), new Extended(MoreStatuses.REFUNDED, 0));
    assertThatThrownBy(() -> sorted(Key.class)).isInstanceOf(SchemaException.class);
  }

  @Test
  void aHashedKeyMayAlsoBeRearranged() {
    HeapCounts.of(heap, "counts", Codecs.record(Key.class)).addTo(new Key(Status.PAID, 1), 10);
    assertThatThrownBy(() -> HeapCounts.of(heap, "counts", Codecs.record(WideKey.class)))
        .hasMessageContaining("identity");
    for (int round = 1; round <= 2; round++) {
      var counts = HeapCounts.of(heap, "counts", Codecs.record(Rearranged.class));
      counts.addTo(new Rearranged(1, Shuffled.SETTLED), 1);
      counts.addTo(new Rearranged(1, Shuffled.REFUNDED), 1);
      counts.repack();
      assertThat(counts)
          .containsExactly(
              Map.entry(new Rearranged(1, Shuffled.SETTLED), 10L + round),
              Map.entry(new Rearranged(1, Shuffled.REFUNDED), (long) round));
    }
  }

  @Test
  void unboxedCallsSeeWidenedValues() {
    HeapLongMap.of(heap, "counts", Codecs.INT).putAll(Map.of(1L, -1, 2L, -2));
    var counts = HeapLongLongMap.of(heap, "counts");
    assertThat(counts.addTo(1, 1L << 40)).isEqualTo((1L << 40) - 1);
    assertThat(counts.getLong(2, 0)).isEqualTo(-2);
    assertThat(heap.getLong(counts.valueRef(1L))).isEqualTo((1L << 40) - 1);
    assertThatThrownBy(() -> counts.valueRef(2L)).hasMessageContaining("older shape");

    HeapList.of(heap, "list", Codecs.INT).addAll(List.of(-1, -2));
    var list = HeapLongList.of(heap, "list");
    list.setLong(0, Long.MAX_VALUE);
    assertThat(List.of(list.getLong(0), list.getLong(1))).containsExactly(Long.MAX_VALUE, -2L);
  }

  record Point(int x, int y) {}

  record Shape(Point at, int size) {}

  record Grown(Optional<String> name, Point at, long size) {}

  record Unplaced(int size) {}

  @Test
  void aCodecOfOnesOwnStaysAsItIsWithinAChangedRecord() {
    Codec<Point> own =
        new Codec<>() {
          @Override
          public Class<Point> type() {
            return Point.class;
          }

          @Override
          public String shape() {
            return "point (text)";
          }

          @Override
          public void write(Point value, Encoder out) {
            out.writeString(value.x + ":" + value.y);
          }

          @Override
          public Point read(Decoder in) {
            String[] parts = in.readString().split(":", -1);
            return new Point(Integer.parseInt(parts[0]), Integer.parseInt(parts[1]));
          }
        };
    HeapLongMap.of(heap, "map", Codecs.record(Shape.class, own))
        .set(1, new Shape(new Point(1, 2), 3));
    assertThat(HeapLongMap.of(heap, "map", Codecs.record(Grown.class, own)).get(1))
        .isEqualTo(new Grown(Optional.empty(), new Point(1, 2), 3));
    assertThatThrownBy(() -> map(Shape.class)).hasMessageContaining("stored as point (text)");
    assertThatThrownBy(() -> map(Unplaced.class)).hasMessageContaining("only its own codec");
  }

  @Test
  void findingCreatesNothing() {
    assertThat(HeapLongMap.find(heap, "map", Codecs.INT)).isEmpty();
    assertThat(HeapDeque.find(heap, "map", Codecs.INT)).isEmpty();
    assertThat(heap.roots()).isEmpty();
    map(A.class).set(1, new A(1));
    assertThat(HeapLongMap.find(heap, "map", Codecs.record(A.class)).orElseThrow()).hasSize(1);
  }

  @Test
  void anOlderReleaseFailsOnlyOnTheItemsThatHoldANewConstant() {
    map(Status.class).set(1, Status.PAID);
    map(MoreStatuses.class).set(2, MoreStatuses.NEW);
    map(MoreStatuses.class).set(3, MoreStatuses.REFUNDED);
    map(Status.class).set(4, Status.PAID);
    assertThat(map(Status.class).get(2)).isEqualTo(Status.NEW);
    assertThatThrownBy(() -> map(Status.class).get(3))
        .isInstanceOf(SchemaException.class)
        .hasMessageContaining("REFUNDED");
    assertThat(map(MoreStatuses.class).values())
        .containsExactly(
            MoreStatuses.PAID, MoreStatuses.NEW, MoreStatuses.REFUNDED, MoreStatuses.PAID);
  }

  record Prices(long price, long newPrice) {}

  @Removed("price")
  record TakenOver(@Formerly("newPrice") long price) {}

  record Unclear(@Formerly("newPrice") long price) {}

  record Swapped(@Formerly("newPrice") long price, @Formerly("price") long newPrice) {}

  @Test
  void aFieldTakesAStoredNameOnlyIfThatIsRemoved() {
    map(Prices.class).set(1, new Prices(1, 2));
    assertThatThrownBy(() -> map(Unclear.class)).hasMessageContaining("@Removed");
    assertThatThrownBy(() -> map(Swapped.class)).hasMessageContaining("exchanges names");
    map(TakenOver.class).set(2, new TakenOver(3));
    assertThat(map(TakenOver.class).values()).containsExactly(new TakenOver(2), new TakenOver(3));
  }

  record Shifted(@Formerly("name") @Default("?") String customer, @Default("-") String name) {}

  @Removed("customer")
  record Nameless(String name) {}

  @Test
  void aReturningReleaseDoesNotRenameAgain() {
    map(Shifted.class).set(1, new Shifted("Ada", "first"));
    map(Nameless.class).set(2, new Nameless("second"));
    assertThat(map(Shifted.class).values())
        .containsExactly(new Shifted("Ada", "first"), new Shifted("?", "second"));
  }

  record NarrowCount(long id, int count) {}

  record WideCount(long id, @Default("0") long count) {}

  @Removed("count")
  record NoCount(long id) {}

  @Test
  void aFieldThatComesBackFindsItsNarrowerValues() {
    map(NarrowCount.class).set(1, new NarrowCount(1, 7));
    map(WideCount.class).set(2, new WideCount(2, 8));
    map(NoCount.class).set(3, new NoCount(3));
    assertThat(map(WideCount.class).values())
        .containsExactly(new WideCount(1, 7), new WideCount(2, 8), new WideCount(3, 0));
  }

  sealed interface Stage {
    @Formerly("NEW")
    record Placed() implements Stage {}

    @Formerly("PAID")
    record Paid(Optional<String> card) implements Stage {}
  }

  @Test
  void aConstantMayBecomeACaseWithOptionalFields() {
    map(Status.class).set(1, Status.PAID);
    map(Stage.class).set(2, new Stage.Paid(Optional.of("4242")));
    assertThat(map(Stage.class).values())
        .containsExactly(new Stage.Paid(Optional.empty()), new Stage.Paid(Optional.of("4242")));
  }

  record Placeless(long id) {}

  record Located(long id, Optional<UUID> place) {}

  @Test
  void aShapeThatCouldNotBeReadBackIsNeverRecorded() {
    Codec<UUID> comma =
        new Codec<>() {
          @Override
          public Class<UUID> type() {
            return UUID.class;
          }

          @Override
          public String shape() {
            return "lat,lon";
          }

          @Override
          public void write(UUID value, Encoder out) {
            out.writeLong(value.getLeastSignificantBits());
          }

          @Override
          public UUID read(Decoder in) {
            return new UUID(0, in.readLong());
          }
        };
    map(Placeless.class).set(1, new Placeless(1));
    assertThatThrownBy(() -> HeapLongMap.of(heap, "map", Codecs.record(Located.class, comma)))
        .isInstanceOf(SchemaException.class)
        .hasMessageContaining("brackets");
    assertThat(map(Placeless.class)).hasSize(1);
  }

  private <T> HeapLongMap<T> map(Class<T> type) {
    return HeapLongMap.of(heap, "map", Codecs.of(type));
  }

  private <T> HeapSortedMap<T, Integer> sorted(Class<T> type) {
    return HeapSortedMap.of(heap, "sorted", Codecs.of(type), Codecs.INT);
  }

  @SuppressWarnings("unchecked")
  private static <T, U> U convert(T value, Class<U> type) {
    Codec<T> codec = Codecs.of((Class<T>) value.getClass());
    return Codecs.of(type).fromBytes(codec.toBytes(value), codec.shape());
  }

  private void assertRefused(Class<?> stored, Class<?> wanted, String... words) {
    HeapCollection.delete(heap, "map");
    map(stored);
    assertThatThrownBy(() -> map(wanted))
        .isInstanceOf(SchemaException.class)
        .hasMessageContainingAll(words);
  }
}
