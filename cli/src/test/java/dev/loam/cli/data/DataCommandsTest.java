package dev.loam.cli.data;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codec;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.Decoder;
import dev.loam.allocator.collections.Default;
import dev.loam.allocator.collections.Encoder;
import dev.loam.allocator.collections.HeapDeque;
import dev.loam.allocator.collections.HeapHashMap;
import dev.loam.allocator.collections.HeapHashSet;
import dev.loam.allocator.collections.HeapLongMap;
import dev.loam.allocator.collections.HeapSortedMap;
import dev.loam.allocator.collections.HeapString;
import dev.loam.allocator.collections.Removed;
import dev.loam.arena.Store;
import dev.loam.cli.Cli;
import dev.loam.cli.frame.ExitCode;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.events.TypedLog;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Each command runs beside the writer. */
class DataCommandsTest {
  enum Status {
    NEW,
    PAID
  }

  sealed interface Payment {
    record Cash() implements Payment {}

    record Card(String last4) implements Payment {}
  }

  record Old(int id, String note) {}

  @Removed("note")
  record Order(
      long id,
      @Default("PAID") Status status,
      Optional<Payment> payment,
      @Default Map<String, BigDecimal> prices) {}

  record Place(String shop, LocalDate day) {}

  record Tagged(UUID tag, int count) {}

  @TempDir Path folder;
  private Path path;
  @AutoClose private Store store;
  private Heap heap;

  @BeforeEach
  void open() {
    path = folder.resolve("app.loam");
    store = Store.open(path);
    heap = Heap.of(store);
  }

  @Test
  void itemsOfEveryShapeArePrintedInThePresentOne() {
    HeapLongMap.of(heap, "orders", Codecs.of(Old.class)).set(1, new Old(1, "gone"));
    var card = Optional.<Payment>of(new Payment.Card("4\n2"));
    HeapLongMap.of(heap, "orders", Codecs.of(Order.class))
        .set(2, new Order(2, Status.NEW, card, Map.of("tea", new BigDecimal("1.50"))));
    heap.commit();
    assertThat(lines("collection", "dump", path))
        .containsExactly(
            "{'key':1,'value':{'id':1,'status':'PAID','payment':null,'prices':{}}}",
            "{'key':2,'value':{'id':2,'status':'NEW','payment':{'Card':{'last4':'4\\n2'}},'prices':{'tea':1.50}}}");
    assertThat(lines("collection", "get", path, "orders", 1).getFirst()).startsWith("{'id':1,");
    assertThat(lines("collection", "list", path).getLast())
        .contains("orders", "hash map", "status");
    Cli.run("collection", "get", path, "orders", 3).fails(ExitCode.FAILED, "has no key 3");
    Cli.run("collection", "get", path, "orders", "x").fails(ExitCode.FAILED, "shape long");
    Cli.run("collection", "dump", path, "none").fails(ExitCode.FAILED, "no collection");
    Cli.run("report", path, folder.resolve("report.html")).succeeds();
    assertThat(folder.resolve("report.html")).content().contains("hash map", "Held alone is");
  }

  @Test
  void aRangeMayGiveTheFirstFieldsOfAKey() {
    for (Map<Place, Integer> map :
        List.<Map<Place, Integer>>of(
            HeapSortedMap.of(heap, "sorted", Codecs.of(Place.class), Codecs.INT),
            HeapHashMap.of(heap, "hashed", Codecs.of(Place.class), Codecs.INT))) {
      for (String shop : List.of("Bern", "Oslo", "Oslofjord")) {
        map.put(new Place(shop, LocalDate.of(2020, 1, 1)), 1);
        map.put(new Place(shop, LocalDate.of(2020, 1, 2)), 2);
      }
    }
    heap.commit();
    String oslo = "{\"shop\":\"Oslo\"}";
    for (String name : List.of("sorted", "hashed")) {
      assertThat(lines("collection", "dump", path, name, "--from", oslo, "--to", oslo))
          .containsExactly(
              "{'key':{'shop':'Oslo','day':'2020-01-01'},'value':1}",
              "{'key':{'shop':'Oslo','day':'2020-01-02'},'value':2}");
      assertThat(lines("collection", "dump", path, name, "--from", oslo, "--limit", 3)).hasSize(3);
      assertThat(
              lines("collection", "get", path, name, "{\"day\":\"2020-01-02\",\"shop\":\"Bern\"}"))
          .containsExactly("2");
      Cli.run("collection", "get", path, name, oslo).fails(ExitCode.FAILED, "is no key");
    }
  }

  @Test
  void whatACodecOfOnesOwnWroteIsBytes() {
    Codec<UUID> own =
        new Codec<>() {
          @Override
          public Class<UUID> type() {
            return UUID.class;
          }

          @Override
          public String shape() {
            return "tag";
          }

          @Override
          public void write(UUID value, Encoder out) {
            out.writeFixedBytes(new byte[] {1, 2, 3});
          }

          @Override
          public UUID read(Decoder in) {
            return UUID.nameUUIDFromBytes(in.readFixedBytes(3));
          }
        };
    var tag = new UUID(0, 0);
    HeapHashMap.of(heap, "tags", own, Codecs.record(Tagged.class, own))
        .put(tag, new Tagged(tag, 7));
    HeapHashSet.of(heap, "words", Codecs.STRING).add("123");
    HeapString.of(heap, "text").set("héllo");
    heap.commit();
    assertThat(lines("collection", "get", path, "tags", "AQID"))
        .containsExactly("{'tag':'AQID','count':7}");
    assertThat(lines("collection", "get", path, "words", "123")).containsExactly("'123'");
    assertThat(lines("collection", "dump", path, "text")).containsExactly("'héllo'");
  }

  @Test
  void aDiffListsTheEntriesThatDiffer() {
    var map = HeapSortedMap.of(heap, "map", Codecs.STRING, Codecs.INT);
    var queue = HeapDeque.of(heap, "queue", Codecs.INT);
    map.putAll(Map.of("a", 1, "b", 2, "c", 3));
    for (int i = 0; i < 100; i++) {
      queue.add(i);
    }
    Snapshots.of(heap).create("before");
    map.remove("a");
    map.putAll(Map.of("b", 5, "d", 4));
    queue.removeFirst();
    queue.add(100);
    heap.commit();
    assertThat(lines("snapshot", "diff", path, "before", "--entries"))
        .containsExactly(
            "{'collection':'map','change':'removed','key':'a','before':1}",
            "{'collection':'map','change':'changed','key':'b','before':2,'after':5}",
            "{'collection':'map','change':'added','key':'d','after':4}",
            "{'collection':'queue','change':'removed','key':0,'before':0}",
            "{'collection':'queue','change':'added','key':99,'after':100}");
    assertThat(lines("collection", "dump", path, "queue", "--snapshot", "before", "--to", 1))
        .containsExactly("0", "1");
  }

  @Test
  void typedEventsArePrintedAsJsonAndChosenByTime() {
    EventLog log = EventLog.of(store);
    log.append(new byte[] {1, 2, 3});
    TypedLog.of(log, Codecs.of(Payment.class)).append(new Payment.Cash());
    log.sync();
    assertThat(lines("log", "cat", path, "--json", "--since", "1h"))
        .containsExactly(
            "{'number':1,'time':'%s','bytes':'AQID'}".formatted(log.timeOf(1).orElseThrow()),
            "{'number':2,'time':'%s','event':{'Cash':{}}}".formatted(log.timeOf(2).orElseThrow()));
    assertThat(lines("log", "cat", path, "--until", "2001-01-01")).isEmpty();
    assertThat(lines("log", "cat", path, "--since", "2999-01-01T00:00:00+02:00")).isEmpty();
    Cli.run("log", "cat", path, "--since", "noon").fails(ExitCode.USAGE, "not a time");
  }

  @Test
  void heapsAreListedAndDeleted() {
    Heap trial = Heap.of(store, "trial");
    trial.write(() -> HeapString.of(trial, "text").set("x"));
    assertThat(lines("heap", "list", path)).anyMatch(line -> line.startsWith("trial"));
    store.close();
    Cli.run("heap", "delete", path, "trial").succeeds();
    Cli.run("heap", "delete", path, "trial").fails(ExitCode.FAILED, "no heap");
  }

  private static List<String> lines(Object... arguments) {
    return Cli.run(arguments).succeeds().out().replace('"', '\'').lines().toList();
  }
}
