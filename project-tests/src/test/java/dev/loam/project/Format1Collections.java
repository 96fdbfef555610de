package dev.loam.project;

import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codec;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.Default;
import dev.loam.allocator.collections.Formerly;
import dev.loam.allocator.collections.HeapByteArray;
import dev.loam.allocator.collections.HeapCollection;
import dev.loam.allocator.collections.HeapCounts;
import dev.loam.allocator.collections.HeapDeque;
import dev.loam.allocator.collections.HeapHashMap;
import dev.loam.allocator.collections.HeapList;
import dev.loam.allocator.collections.HeapLongList;
import dev.loam.allocator.collections.HeapLongLongMap;
import dev.loam.allocator.collections.HeapLongMap;
import dev.loam.allocator.collections.HeapSortedLongMap;
import dev.loam.allocator.collections.HeapSortedMap;
import dev.loam.allocator.collections.HeapString;
import dev.loam.allocator.collections.Removed;
import java.math.BigInteger;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** The collections in the files of format 1: one of each type, and every codec. */
final class Format1Collections {
  enum Plan {
    FREE,
    PAID
  }

  record Primitives(boolean z, byte b, short s, char c, int i, long l, float f, double d) {}

  record Account(
      String owner,
      @Nullable String nickname,
      Plan plan,
      UUID id,
      Instant opened,
      List<String> tags,
      Optional<Integer> limit,
      Primitives primitives) {}

  record Reading(String sensor, int second, double level) {}

  private static final Codec<Account> ACCOUNT = Codecs.record(Account.class);
  private static final Codec<Reading> READING = Codecs.record(Reading.class);
  private static final Account ADA =
      new Account(
          "Ada é 🌱",
          null,
          Plan.PAID,
          UUID.fromString("01234567-89ab-cdef-fedc-ba9876543210"),
          Instant.parse("2001-02-03T04:05:06.000000007Z"),
          List.of("a", "bc"),
          Optional.of(500),
          new Primitives(true, (byte) -2, (short) -3, 'é', -5, -6, 7.5f, -8.25));

  private Format1Collections() {}

  /** Puts in enough for hash tables, trees and lists of several pages. */
  static void fill(Heap heap) {
    var accounts = HeapHashMap.of(heap, "accounts", Codecs.STRING, ACCOUNT);
    accounts.put("removed", ADA);
    accounts.put("ada", ADA);
    accounts.remove("removed");
    var counts = HeapCounts.of(heap, "counts", Codecs.STRING);
    counts.addTo("yes", 3);
    counts.addTo("no", -1);
    var readings = HeapSortedMap.of(heap, "readings", READING, Codecs.BYTES);
    readings.set(new Reading("cellar", 0, 0), new byte[] {4});
    readings.set(new Reading("attic", 1, 0.5), new byte[] {3, 3});
    readings.set(new Reading("attic", 1, -0.5), new byte[] {2});
    readings.set(new Reading("attic", -1, 9), new byte[0]);
    HeapLongMap.of(heap, "blobs", Codecs.bytes(3)).set(-7, new byte[] {1, 2, 3});

    var squares = HeapLongLongMap.of(heap, "squares");
    var names = HeapSortedLongMap.of(heap, "names", Codecs.STRING);
    var numbers = HeapLongList.of(heap, "numbers");
    for (long n = -400; n < 400; n++) {
      squares.setLong(n, n * n);
      names.set(n, "n" + n);
      numbers.addLong(n);
    }
    HeapList.of(heap, "words", Codecs.STRING).addAll(List.of("one", "", "half \ud83c"));
    long held = heap.allocate(8, Heap.LEAF);
    heap.putLong(held, 88);
    HeapList.of(heap, "references", Codecs.REFERENCE).add(held);
    HeapString.of(heap, "text").set("Loam é 🌱");
    HeapByteArray.of(heap, "bytes").set(Format1.pattern(5000));
    heap.commit();
  }

  enum LaterPlan {
    TRIAL,
    PAID,
    FREE
  }

  @Removed({"id", "opened", "tags", "primitives"})
  record LaterAccount(
      LaterPlan plan,
      @Formerly("owner") String holder,
      Optional<String> nickname,
      Optional<Long> limit,
      @Default("EUR") String currency) {}

  /** Opens the collections with other shapes, changes them beside their old items, and repacks. */
  static void reshape(Heap heap) {
    var accounts = HeapHashMap.of(heap, "accounts", Codecs.STRING, Codecs.of(LaterAccount.class));
    var squares = HeapLongMap.of(heap, "squares", Codecs.BIG_INTEGER);
    var names = HeapSortedLongMap.of(heap, "names", Codecs.optional(Codecs.STRING));
    var numbers = HeapDeque.of(heap, "numbers", Codecs.BIG_INTEGER);
    var ada =
        new LaterAccount(LaterPlan.PAID, ADA.owner, Optional.empty(), Optional.of(500L), "EUR");
    var huge = BigInteger.TEN.pow(40);
    var plans = accounts.index("plan", Codecs.of(LaterPlan.class), LaterAccount::plan);
    accounts.put("copy", ada);
    squares.set(3, huge);
    names.set(-400, Optional.empty());
    numbers.addFirst(huge);
    for (int round = 0; round < 2; round++) {
      heap.commit();
      assertThat(plans.find(LaterPlan.PAID).values()).containsExactly(ada, ada);
      assertThat(List.of(squares.get(3), squares.get(4)))
          .containsExactly(huge, BigInteger.valueOf(16));
      assertThat(names.values()).hasSize(800).startsWith(Optional.empty(), Optional.of("n-399"));
      assertThat(numbers).hasSize(801).startsWith(huge, BigInteger.valueOf(-400));
      List.<HeapCollection>of(accounts, squares, names, numbers).forEach(HeapCollection::repack);
    }
    assertThat(heap.collector().findLeaks().count()).isZero();
  }

  static void verify(Heap heap) {
    var accounts = HeapHashMap.of(heap, "accounts", Codecs.STRING, ACCOUNT);
    assertThat(accounts).containsExactly(entry("ada", ADA));
    assertThat(accounts.get("ada")).isEqualTo(ADA);
    assertThat(HeapCounts.of(heap, "counts", Codecs.STRING))
        .containsExactly(entry("yes", 3L), entry("no", -1L));
    var readings = HeapSortedMap.of(heap, "readings", READING, Codecs.BYTES);
    assertThat(List.copyOf(readings.keySet()))
        .containsExactly(
            new Reading("attic", -1, 9),
            new Reading("attic", 1, -0.5),
            new Reading("attic", 1, 0.5),
            new Reading("cellar", 0, 0));
    assertThat(readings.get(new Reading("attic", 1, 0.5))).containsExactly(3, 3);
    assertThat(HeapLongMap.of(heap, "blobs", Codecs.bytes(3)).get(-7)).containsExactly(1, 2, 3);

    List<Long> range = LongStream.range(-400, 400).boxed().toList();
    var squares = HeapLongLongMap.of(heap, "squares");
    var names = HeapSortedLongMap.of(heap, "names", Codecs.STRING);
    assertThat(List.copyOf(squares.keySet())).isEqualTo(range);
    assertThat(List.copyOf(names.keySet())).isEqualTo(range);
    assertThat(List.copyOf(HeapLongList.of(heap, "numbers"))).isEqualTo(range);
    for (long n : range) {
      assertThat(squares.getLong(n, -1)).isEqualTo(n * n);
      assertThat(names.get(n)).isEqualTo("n" + n);
    }
    assertThat(HeapList.of(heap, "words", Codecs.STRING)).containsExactly("one", "", "half \ud83c");
    assertThat(heap.getLong(HeapList.of(heap, "references", Codecs.REFERENCE).getFirst()))
        .isEqualTo(88);
    assertThat(HeapString.of(heap, "text").toString()).isEqualTo("Loam é 🌱");
    assertThat(HeapByteArray.of(heap, "bytes").toByteArray()).isEqualTo(Format1.pattern(5000));
    assertThat(heap.collector().findLeaks().count()).isZero();
  }
}
