package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreFormatException;
import dev.loam.arena.StoreOptions;
import java.util.ConcurrentModificationException;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** Opening, deleting and collecting, and what handles do afterwards. */
class HandlesTest extends InEveryMode {
  record Address(String street, int zip) {}

  record Person(String name, Address address) {}

  record Renamed(String name, Address address) {}

  record TextAddress(String street, String zip) {}

  record Retyped(String name, TextAddress address) {}

  record Longer(String name, Address address, int age) {}

  @Test
  void anotherShapeIsRefusedByItsDifference() {
    HeapLongMap.of(heap, "people", Codecs.record(Person.class))
        .set(1, new Person("Ada", new Address("High St", 7)));
    heap.commit();
    heap = scratch.reopen();

    Map.of(
            Retyped.class, "value.address.zip is stored as int, but the codec has string",
            Longer.class, "the codec has value.age, which is not stored")
        .forEach(
            (type, difference) ->
                assertThatThrownBy(() -> HeapLongMap.of(heap, "people", Codecs.record(type)))
                    .isInstanceOf(IllegalArgumentException.class)
                    .hasMessageContainingAll("test.loam", "\"people\"", difference));
    assertThatThrownBy(() -> HeapCounts.of(heap, "people", Codecs.STRING))
        .hasMessageContaining("key is stored as long, but the codec has string");
    assertThatThrownBy(() -> HeapString.of(heap, "people"))
        .hasMessageContaining("it is a hash map, not a string");
    assertThat(HeapHashMap.of(heap, "people", Codecs.LONG, Codecs.record(Renamed.class)))
        .isEqualTo(Map.of(1L, new Renamed("Ada", new Address("High St", 7))));
  }

  @Test
  void aRootOfTheApplicationsIsLeftAlone() {
    long mine = heap.allocate(200, Heap.LEAF);
    heap.setRoot("mine", mine);
    assertThatThrownBy(() -> HeapLongList.of(heap, "mine"))
        .hasMessageContaining("not a collection");
    assertThatThrownBy(() -> HeapCollection.delete(heap, "mine"))
        .hasMessageContaining("not a collection");
    HeapLongList.of(heap, "list");
    assertThat(HeapCollection.describe(heap)).isEqualTo(Map.of("list", "list of long"));
    assertThat(heap.root("mine")).isEqualTo(mine);
  }

  @Test
  void openingAgainFollowsTheRootsAndTheCodecs() {
    HeapLongList.of(heap, "a").addLong(1);
    HeapLongList.of(heap, "b").addLong(2);
    assertThat(HeapLongList.of(heap, "a")).isSameAs(HeapLongList.of(heap, "a"));
    assertThatThrownBy(() -> HeapList.of(heap, "a", Codecs.STRING))
        .hasMessageContaining("does not match");
    heap.setRoot("a", heap.root("b"));
    assertThat(HeapLongList.of(heap, "a")).containsExactly(2L);
    heap.rollback();
    assertThat(HeapLongList.of(heap, "a")).isEmpty();
  }

  @Test
  void aNewerFormatIsRefusedAndNotCollected() {
    HeapLongList.of(heap, "list").addLong(1);
    heap.commit();
    heap.putInt(heap.root("list"), 9);
    assertThatThrownBy(() -> HeapLongList.of(heap, "list"))
        .isInstanceOf(StoreFormatException.class)
        .hasMessageContainingAll("\"list\"", "format 9");
    assertThatThrownBy(() -> heap.collector().collect()).hasStackTraceContaining("format 9");
    heap.rollback();
  }

  @Test
  void aHandleFollowsItsName() {
    var list = HeapLongList.of(heap, "list");
    list.addLong(1);
    heap.rollback();
    assertGone(list);

    HeapLongList.of(heap, "list").addLong(2);
    heap.commit();
    assertThat(list).containsExactly(2L);
    assertThat(HeapCollection.delete(heap, "list")).isTrue();
    assertThat(HeapCollection.delete(heap, "list")).isFalse();
    assertGone(list);

    HeapString.of(heap, "list");
    assertThatThrownBy(list::size).hasMessageContaining("it is a string, not a list");
    heap.rollback();
    assertThat(list).containsExactly(2L);
  }

  @Test
  void aHandleCannotWriteIntoWhatTheCollectorTook() {
    var list = HeapLongList.of(heap, "list");
    list.addLong(1);
    heap.setRoot("list", NULL);
    assertThat(heap.collector().collect().count()).isEqualTo(3);
    assertThatThrownBy(() -> list.addLong(2)).hasMessageContaining("no longer exists");
  }

  @Test
  void aSecondRootRenamesACollection() {
    var old = HeapLongList.of(heap, "old");
    old.addLong(1);
    heap.setRoot("new", heap.root("old"));
    old.delete();
    assertThat(HeapLongList.of(heap, "new")).containsExactly(1L);
    assertGone(old);
  }

  @Test
  void iteratorsNoticeRollbacksAndOtherHandles() {
    var map = HeapLongLongMap.of(heap, "map");
    var list = HeapLongList.of(heap, "list");
    map.setLong(1, 1);
    list.addLong(1);
    heap.commit();
    List<Runnable> changes =
        List.of(
            heap::rollback,
            () -> {
              HeapLongLongMap.of(heap, "map").setLong(2, 2);
              HeapLongList.of(heap, "list").addLong(2);
            });
    for (Runnable change : changes) {
      var iterators = List.of(map.keySet().iterator(), list.iterator());
      List<Long> part = list.subList(0, 1);
      change.run();
      for (Iterator<Long> iterator : iterators) {
        assertThatThrownBy(iterator::next).isInstanceOf(ConcurrentModificationException.class);
      }
      assertThatThrownBy(part::clear).isInstanceOf(ConcurrentModificationException.class);
    }
  }

  @Test
  void aViewIsReadOnlyAndShowsAnAbsentCollectionAsEmpty() {
    HeapCounts.of(heap, "words", Codecs.STRING).addTo("loam", 3);
    heap.commit();
    HeapCounts<String> words;
    try (Store reader = Store.open(scratch.path(), StoreOptions.defaults().withReadOnly(true))) {
      Heap view = Heap.of(reader);
      words = HeapCounts.of(view, "words", Codecs.STRING);
      assertThat(words.getLong("loam", 0)).isEqualTo(3);
      assertThatThrownBy(() -> words.addTo("loam", 1))
          .isInstanceOf(UnsupportedOperationException.class);
      assertThatThrownBy(words::delete).isInstanceOf(UnsupportedOperationException.class);
      assertThat(HeapLongLongMap.of(view, "none").getLong(1, -1)).isEqualTo(-1);
      assertThat(HeapSortedMap.of(view, "none", Codecs.INT, Codecs.INT).tailMap(1)).isEmpty();
      assertThat(HeapLongList.of(view, "none")).isEmpty();
      assertThat(HeapString.of(view, "none").toString()).isEmpty();
    }
    assertThatThrownBy(() -> words.getLong("loam", 0)).isInstanceOf(IllegalStateException.class);
  }

  @Test
  void theCollectorFollowsStoredReferencesAndDeletionDoesNot() {
    HeapLongMap.of(heap, "hashed", Codecs.REFERENCE)
        .put(1L, Long.valueOf(heap.allocate(8, Heap.LEAF)));
    HeapSortedMap.of(heap, "sorted", Codecs.STRING, Codecs.REFERENCE)
        .put("odd", heap.allocate(8, Heap.LEAF));
    HeapList.of(heap, "list", Codecs.REFERENCE).add(heap.allocate(8, Heap.LEAF));
    heap.commit();
    heap = scratch.reopen();
    assertThat(heap.collector().collect().count()).isZero();
    assertThatThrownBy(() -> HeapList.of(heap, "list", Codecs.REFERENCE).add(12_345L))
        .hasMessageContaining("No allocation starts at 12345");
    assertThatThrownBy(() -> HeapCounts.of(heap, "keys", Codecs.REFERENCE))
        .hasMessageContaining("whole value");
    heap.roots().keySet().forEach(name -> HeapCollection.delete(heap, name));
    assertThat(heap.collector().collect().count()).isEqualTo(3);
  }

  @Test
  void threadsThatCountSideBySideLoseNothing() {
    var counts = HeapCounts.of(heap, "counts", Codecs.INT);
    Runnable counting =
        () -> {
          for (int i = 0; i < 4000; i++) {
            counts.addTo(i % 1000, 1);
            counts.merge(i % 1000, 1L, Long::sum);
          }
        };
    CompletableFuture<Void> other =
        CompletableFuture.runAsync(counting, Thread::startVirtualThread);
    counting.run();
    other.join();
    assertThat(counts.values()).hasSize(1000).containsOnly(16L);
  }

  private static void assertGone(HeapLongList list) {
    for (Runnable use : List.<Runnable>of(() -> list.getLong(0), () -> list.addLong(9))) {
      assertThatThrownBy(use::run)
          .isInstanceOf(IllegalStateException.class)
          .hasMessageContainingAll("\"" + list.name() + "\"", "no longer exists");
    }
  }
}
