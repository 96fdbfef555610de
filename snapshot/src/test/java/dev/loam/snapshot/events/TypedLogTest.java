package dev.loam.snapshot.events;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.SchemaException;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.Default;
import dev.loam.allocator.collections.Formerly;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import dev.loam.eventlog.EventLog;
import dev.loam.eventlog.Tailer;
import dev.loam.snapshot.archive.Export;
import dev.loam.snapshot.archive.Import;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TypedLogTest {
  sealed interface Old {
    record Opened(String name) implements Old {}

    record Paid(int cents) implements Old {}
  }

  sealed interface New {
    record Closed() implements New {}

    @Formerly("Paid")
    record Credited(@Default("EUR") String currency, long cents) implements New {}

    record Opened(String name) implements New {}
  }

  private static final List<New> ALL =
      List.of(new New.Opened("ada"), new New.Credited("EUR", 5), new New.Closed());

  @TempDir Path folder;
  private Store store;

  @BeforeEach
  void open() {
    store = Store.open(folder.resolve("app.loam"));
  }

  @AfterEach
  void check() {
    try (Store closing = store) {
      assertThat(closing.check().problems()).isEmpty();
    }
  }

  @Test
  void oldEventsReadAsNewOnesHereAndInArchives() throws IOException {
    var old = TypedLog.of(store, Codecs.of(Old.class));
    assertThat(old.appendAll(List.of(new Old.Opened("ada"), new Old.Paid(5)))).isEqualTo(2);
    old.log().sync();
    Path full = folder.resolve("full");
    Export.of(store).writeTo(full);
    store.close();
    open();

    var log = TypedLog.of(store, Codecs.of(New.class));
    assertThat(log.read(2)).isEqualTo(ALL.get(1));
    assertThat(TypedLog.of(store, Codecs.of(Old.class)).read(2)).isEqualTo(new Old.Paid(5));
    log.log().sync(log.append(new New.Closed()));
    assertThat(eventsOf(store)).isEqualTo(ALL);
    assertThatThrownBy(() -> TypedLog.of(store, Codecs.of(Old.class)))
        .isInstanceOf(SchemaException.class)
        .hasMessageContainingAll("app.loam", "log \"default\"", "event.Closed is stored");

    Path increment = folder.resolve("increment");
    Export.of(store).since(full).writeTo(increment);
    try (Store copy = Store.open(folder.resolve("copy.loam"))) {
      Import.of(full).into(copy);
      assertThat(eventsOf(copy)).isEqualTo(ALL.subList(0, 2));
      Import.of(increment).into(copy);
      assertThat(eventsOf(copy)).isEqualTo(ALL);
    }
  }

  @Test
  void aReaderFollowsTheWriterUntilItCannot() {
    try (Store reader = Store.open(store.path(), StoreOptions.defaults().withReadOnly(true));
        Tailer tailer = EventLog.of(reader).tailer(1)) {
      List<Old> seen = new ArrayList<>();
      var handler = TypedLog.of(reader, Codecs.of(Old.class)).decoding((_, e) -> seen.add(e));
      EventLog.of(store).sync(TypedLog.of(store, Codecs.of(Old.class)).append(new Old.Paid(5)));
      tailer.poll(10, handler);
      assertThat(seen).containsExactly(new Old.Paid(5));

      EventLog.of(store).sync(TypedLog.of(store, Codecs.of(New.class)).append(new New.Closed()));
      assertThatThrownBy(() -> tailer.poll(10, handler)).isInstanceOf(SchemaException.class);
      assertThat(tailer.nextNumber()).isEqualTo(2);
    }
  }

  @Test
  void plainBytesAreNeverTakenForAnEvent() {
    EventLog plain = EventLog.of(store);
    plain.append(new byte[] {0, 'a'});
    var log = TypedLog.of(plain, Codecs.STRING);
    assertThatThrownBy(() -> log.read(1)).hasMessageContaining("event 1 was appended as plain");
    assertThat(log.read(log.append("typed"))).isEqualTo("typed");
    assertThatThrownBy(() -> log.read(1)).isInstanceOf(SchemaException.class);
    assertThatThrownBy(() -> log.read(plain.append(new byte[] {9})))
        .hasMessageContaining("event 3");
    assertThatThrownBy(() -> log.read(plain.append(new byte[0]))).hasMessageContaining("event 4");

    EventLog.delete(store, EventLog.DEFAULT_NAME);
    assertThat(LogShapes.of(EventLog.of(store))).isEmpty();
    assertThat(log.read(log.append("anew"))).isEqualTo("anew");
  }

  private static List<New> eventsOf(Store store) {
    List<New> events = new ArrayList<>();
    TypedLog.of(store, Codecs.of(New.class)).replay(1, (_, event) -> events.add(event));
    return events;
  }
}
