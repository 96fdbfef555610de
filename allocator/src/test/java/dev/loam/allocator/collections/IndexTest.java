package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Heap;
import dev.loam.allocator.SchemaException;
import dev.loam.arena.CopyMode;
import java.util.ConcurrentModificationException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class IndexTest {
  record User(String email, String city, int age) {}

  record CityAndAge(String city, int age) {}

  private static final Codec<User> USERS = Codecs.record(User.class);

  @AutoClose private final Scratch scratch = new Scratch(CopyMode.LAZY);
  private Heap heap = scratch.heap();
  private HeapLongMap<User> users = HeapLongMap.of(heap, "users", USERS);

  IndexTest() {
    users.set(256, new User("ada@a", "Paris", 36));
    users.set(1, new User("alan@a", "Paris", 41));
    users.set(2, new User("bob@b", "Parma", 36));
    users.set(3, new User("cy@b", "Oslo", Integer.MAX_VALUE));
    heap.commit();
  }

  @Test
  void itFindsByKeyRangeAndPrefix() {
    var ages = users.index("age", Codecs.INT, User::age);
    assertThat(ages.find(36).keys()).containsExactly(2L, 256L);
    assertThat(ages.find(37).values()).isEmpty();
    assertThat(ages.range(36, 41).keys()).containsExactly(2L, 256L);
    assertThat(ages.range(36, false, 41, true).keys()).containsExactly(1L);
    assertThat(ages.range(41, null).reversed().keys()).containsExactly(3L, 1L);
    assertThat(ages.range(null, true, Integer.MAX_VALUE, true).count()).isEqualTo(4);
    assertThat(ages.range(Integer.MAX_VALUE, false, null, true).keys()).isEmpty();
    assertThat(ages.range(41, 36).count()).isZero();

    var emails = users.uniqueIndex("email", Codecs.STRING, User::email);
    assertThat(emails.get("bob@b")).isEqualTo(users.get(2));
    assertThat(emails.get("bob")).isNull();
    assertThat(emails.prefix("a").keys()).containsExactly(256L, 1L);

    var places =
        users.index("place", Codecs.record(CityAndAge.class), u -> new CityAndAge(u.city, u.age));
    assertThat(places.prefix("Paris").keys()).containsExactly(256L, 1L);
    assertThat(places.prefix("Par").keys()).isEmpty();
    assertThat(places.textPrefix("Par").keys()).containsExactly(256L, 1L, 2L);
    assertThat(users.indexNames()).containsExactly("age", "email", "place");
  }

  @Test
  void anIndexOfAnotherFunctionIsNoticedInAViewAndAfterARollback() {
    heap.write(() -> users.index("city", Codecs.STRING, User::city));
    Function<User, String> shouted = user -> user.city + "!";
    for (int round = 0; round < 2; round++) {
      assertThat(users.index("city", Codecs.STRING, shouted).find("Oslo!").count()).isOne();
      heap.rollback();
    }
    try (Heap view = heap.view()) {
      var old = HeapLongMap.of(view, "users", USERS);
      assertThatThrownBy(() -> old.index("city", Codecs.STRING, shouted))
          .hasMessageContaining("another function");
      assertThat(old.index("city", Codecs.STRING, User::city).find("Oslo").count()).isOne();
    }
  }

  @Test
  void everyWayOfChangingTheMapKeepsItUp() {
    var cities = users.index("city", Codecs.STRING, User::city);
    var other = HeapHashMap.of(heap, "users", Codecs.LONG, USERS);
    other.replaceAll((_, user) -> new User(user.email, user.city + "!", user.age));
    other.values().removeIf(user -> user.age == 41);
    users.compute(9L, (_, _) -> new User("d@d", "Paris!", 1));
    assertThat(cities.find("Paris!").keys()).containsExactly(9L, 256L);
    heap.commit();
    users.clear();
    assertThat(cities.all().count()).isZero();
    heap.rollback();
    assertThat(cities.all().count()).isEqualTo(4);
  }

  @Test
  void aDuplicateChangesNothing() {
    var ages = users.index("age", Codecs.INT, User::age);
    var emails = users.uniqueIndex("email", Codecs.STRING, User::email);
    heap.commit();
    assertThatThrownBy(() -> users.set(2, new User("ada@a", "Rome", 5)))
        .isInstanceOf(DuplicateKeyException.class)
        .hasMessageContainingAll("\"users\"", "ada@a", "\"email\"");
    assertThat(heap.dirtyPageCount()).isZero();
    users.set(256, new User("ada@a", "Rome", 5));
    assertThat(List.of(emails.get("ada@a"), ages.get(5))).containsOnly(users.get(256));
    assertThatThrownBy(() -> users.uniqueIndex("host", Codecs.CHAR, u -> u.email.charAt(0)))
        .isInstanceOf(DuplicateKeyException.class);
    assertThat(users.indexNames()).containsExactly("age", "email");
  }

  @Test
  void aProgramThatLacksTheFunctionReadsButCannotWrite() {
    heap.write(() -> users.index("age", Codecs.INT, User::age));
    reopen();
    assertThat(users).hasSize(4);
    for (Runnable change :
        List.<Runnable>of(() -> users.remove(1), () -> users.set(9, new User("", "", 0)))) {
      assertThatThrownBy(change::run)
          .isInstanceOf(SchemaException.class)
          .hasMessageContainingAll("\"age\"", "stale", "dropIndex");
    }
    assertThatThrownBy(() -> users.valueRef(1)).hasMessageContaining("has an index");
    assertThat(users.valueSegment(1L).isReadOnly()).isTrue();

    users.index("age", Codecs.INT, User::age);
    assertThat(heap.dirtyPageCount()).as("declaring it again builds nothing").isZero();
    users.remove(1);
    reopen();
    assertThat(users.dropIndex("age")).isTrue();
    assertThat(users.remove(1)).isNotNull();
  }

  @Test
  void aChangedDeclarationRebuilds() {
    var old = heap.write(() -> users.index("by", Codecs.INT, User::age));
    assertThat(users.index("by", Codecs.INT, u -> u.email.length()).find(5).keys())
        .containsExactly(2L, 256L);
    assertThat(users.index("by", Codecs.STRING, User::city).find("Oslo").keys()).containsOnly(3L);
    assertThatThrownBy(() -> old.get(36)).isInstanceOf(SchemaException.class);
  }

  @Test
  void aFunctionThatDriftsIsCaught() {
    int[] offset = {0};
    var ages = users.index("age", Codecs.INT, user -> user.age + offset[0]);
    offset[0] = -1;
    assertThatThrownBy(() -> users.remove(1)).hasMessageContaining("rebuild()");
    ages.rebuild();
    assertThat(users.remove(1)).isNotNull();
  }

  @Test
  void aViewHasTheIndexesOfItsCommit() {
    try (Heap before = heap.view()) {
      heap.write(() -> users.index("age", Codecs.INT, User::age));
      try (Heap after = heap.view()) {
        users.remove(1);
        assertThat(agesOf(after, "users").get(41)).isNotNull();
        assertThat(agesOf(after, "absent").all()).isEmpty();
        assertThatThrownBy(() -> agesOf(before, "users").get(41)).hasMessageContaining("no index");
      }
    }
  }

  @Test
  void anIteratorFailsFast() {
    var entries = users.index("age", Codecs.INT, User::age).all().iterator();
    assertThat(entries.next()).isEqualTo(Map.entry(2L, users.get(2)));
    users.set(1, new User("alan@a", "Paris", 1));
    assertThatThrownBy(entries::next).isInstanceOf(ConcurrentModificationException.class);
  }

  @Test
  void aLookUpIsRightBesideAWriter() {
    var cities = users.index("city", Codecs.STRING, User::city);
    heap.commit();
    var writer =
        CompletableFuture.runAsync(
            () -> {
              for (int i = 0; i < 30_000; i++) {
                users.set(1000 + i % 700, new User("e" + i, "Os" + i % 90, i));
                if (i % 5000 == 0) {
                  heap.write(users::repack);
                }
              }
            });
    do {
      assertThat(cities.find("Paris").keys()).containsExactly(1L, 256L);
      assertThat(cities.get("Oslo").email).isEqualTo("cy@b");
    } while (!writer.isDone());
    writer.join();
  }

  private static HeapIndex<Integer, Long, User> agesOf(Heap heap, String name) {
    return HeapLongMap.of(heap, name, USERS).index("age", Codecs.INT, User::age);
  }

  private void reopen() {
    heap = scratch.reopen();
    users = HeapLongMap.of(heap, "users", USERS);
  }
}
