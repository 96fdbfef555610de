package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.allocator.SchemaException;
import dev.loam.arena.CopyMode;
import java.math.BigDecimal;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Migrations and repacking. */
class RewritingTest {
  record Whole(String name) {}

  record Split(String first, String last) {}

  private static final Codec<Whole> WHOLE = Codecs.record(Whole.class);
  private static final Codec<Split> SPLIT = Codecs.record(Split.class);

  @AutoClose private final Scratch scratch = new Scratch(CopyMode.LAZY);
  private Heap heap = scratch.heap();

  @Test
  void aMigrationRunsOnceUnderTheSameName() {
    assertThat(splitNames()).as("there is no such map yet").isFalse();
    var old = HeapHashMap.of(heap, "people", Codecs.INT, WHOLE);
    old.put(2, new Whole("Ada Byron"));
    old.put(1, new Whole("Alan Turing"));
    old.index("name", Codecs.STRING, Whole::name);
    assertThat(splitNames()).isTrue();
    assertThatThrownBy(() -> old.get(1)).isInstanceOf(SchemaException.class);

    heap = scratch.reopen();
    assertThat(splitNames()).isFalse();
    var people = HeapHashMap.of(heap, "people", Codecs.INT, SPLIT);
    assertThat(people.values())
        .containsExactly(new Split("Ada", "Byron"), new Split("Alan", "Turing"));
    assertThat(people.indexNames()).isEmpty();
    assertThat(heap.roots()).containsOnlyKeys("people");
  }

  @Test
  void aFailedMigrationLeavesTheOldCollection() {
    var old = HeapSortedMap.of(heap, "people", Codecs.INT, WHOLE);
    heap.write(() -> old.putAll(Map.of(1, new Whole("Ada Byron"), 2, new Whole("Plato"))));
    assertThatThrownBy(this::splitNames).isInstanceOf(IndexOutOfBoundsException.class);
    assertThatThrownBy(
            () ->
                Migrations.entries(
                    heap,
                    "people",
                    Codecs.INT,
                    WHOLE,
                    Codecs.LONG,
                    WHOLE,
                    (_, v) -> Map.entry(0L, v)))
        .isInstanceOf(DuplicateKeyException.class);
    assertThat(old).hasSize(2);

    Migrations.entries(
        heap,
        "people",
        Codecs.INT,
        WHOLE,
        Codecs.STRING,
        Codecs.INT,
        (id, person) -> id == 1 ? null : Map.entry(person.name, id));
    assertThat(HeapSortedMap.of(heap, "people", Codecs.STRING, Codecs.INT))
        .isEqualTo(Map.of("Plato", 2));
  }

  @Test
  void listsAndSetsMigrateToo() {
    HeapDeque.of(heap, "deque", Codecs.INT).addAll(List.of(10, 9, 0));
    HeapSortedSet.of(heap, "set", Codecs.INT).addAll(List.of(10, 9, 0));
    for (String name : List.of("deque", "set")) {
      Migrations.elements(heap, name, Codecs.INT, Codecs.STRING, n -> n == 0 ? null : "#" + n);
    }
    assertThat(HeapDeque.of(heap, "deque", Codecs.STRING)).containsExactly("#10", "#9");
    assertThat(HeapSortedSet.of(heap, "set", Codecs.STRING)).containsExactly("#10", "#9");
    assertThat(HeapCollection.describe(heap)).containsEntry("set", "sorted set of string");
    assertThatThrownBy(() -> Migrations.elements(heap, "set", WHOLE, WHOLE, whole -> whole))
        .hasMessageContaining("at every start");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void repackingGivesScatteredSpaceBack(boolean isSorted) {
    HeapMap<Integer, byte[]> map =
        isSorted
            ? HeapSortedMap.of(heap, "map", Codecs.INT, Codecs.BYTES)
            : HeapHashMap.of(heap, "map", Codecs.INT, Codecs.BYTES);
    var random = new Random(1);
    for (int key = 0; key < 150_000; key++) {
      var value = new byte[random.nextInt(100, 200)];
      random.nextBytes(value);
      map.set(key, value);
    }
    heap.commit();
    heap.write(() -> map.keySet().removeIf(_ -> random.nextInt(20) != 0));
    List<Integer> kept = List.copyOf(map.keySet());
    heap.store().compact();
    assertThat(heap.store().statistics().diskBytes()).isGreaterThan(20 << 20);

    heap.write(map::repack);
    heap.store().compact();
    assertThat(heap.store().statistics().diskBytes()).isLessThan(8 << 20);
    assertThat(List.copyOf(map.keySet())).isEqualTo(kept);
  }

  record Euros(long price) {}

  record Cents(long price, Optional<String> note) {}

  @Removed("note")
  record CentsAlone(long price) {}

  @Test
  void aMigrationDoesNotRunAgainWhenTheOldShapeRecurs() {
    BooleanSupplier toCents =
        () ->
            Migrations.values(
                heap,
                "prices",
                Codecs.LONG,
                Codecs.of(Euros.class),
                Codecs.of(Cents.class),
                old -> new Cents(100 * old.price, Optional.empty()));
    HeapLongMap.of(heap, "prices", Codecs.of(Euros.class)).set(1, new Euros(19));
    assertThat(toCents.getAsBoolean()).isTrue();
    var prices = HeapLongMap.of(heap, "prices", Codecs.of(CentsAlone.class));
    prices.set(2, new CentsAlone(5));
    assertThat(toCents.getAsBoolean()).isFalse();
    assertThat(prices.get(1)).isEqualTo(new CentsAlone(1900));
  }

  @Test
  void aMigrationThatMayBeDueIsNotSkippedInSilence() {
    HeapList.of(heap, "prices", Codecs.INT).add(1990);
    assertThatThrownBy(
            () ->
                Migrations.elements(
                    heap,
                    "prices",
                    Codecs.LONG,
                    Codecs.of(BigDecimal.class),
                    cents -> BigDecimal.valueOf(cents, 2)))
        .isInstanceOf(SchemaException.class)
        .hasMessageContaining("cannot tell whether it is due");
  }

  private boolean splitNames() {
    return Migrations.values(
        heap,
        "people",
        Codecs.INT,
        WHOLE,
        SPLIT,
        whole -> new Split(whole.name.split(" ", -1)[0], whole.name.split(" ", -1)[1]));
  }
}
