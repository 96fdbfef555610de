package dev.loam.kafka;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.machine.StateMachine;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;

class FailoverTest extends ReplicationFixture {
  @Test
  void aStandbyFromAnArchiveTakesOverAndTheOldPrimaryStaysFenced() throws Exception {
    Store oldStore = store("old");
    StateMachine old = Ledger.open(oldStore, false);
    Ledger.submitUpTo(old, 20);
    Store newStore = fromArchiveOf(oldStore, "new");
    Shipper oldShipper = ship(old.log());
    Ledger.submitUpTo(old, 30);
    assertThat(oldShipper.awaitReplicated(30, PATIENCE)).isTrue();
    deleteRecordsBefore(20);

    var effects = new CopyOnWriteArrayList<Long>();
    StateMachine standby = Ledger.open(newStore, true, effects::add);
    Follower follower = closing(Follower.start(standby, topic));
    assertThat(follower.promote(29)).isEqualTo(30);
    standby.sync();
    assertThat(effects).containsExactly(29L, 30L);
    assertThat(follower.whenStopped()).isCompleted();
    assertThatIllegalStateException().isThrownBy(follower::catchUp);

    assertThat(failureOf(oldShipper.whenStopped()))
        .as("though it has nothing to ship")
        .isInstanceOfSatisfying(
            FencedException.class,
            fenced -> {
              assertThat(fenced.primary()).isEqualTo(newStore.id());
              assertThat(fenced.promotedAtNumber()).isEqualTo(30);
            });
    Ledger.submitUpTo(standby, 40);
    shipOnce(standby.log());
    assertThat(Ledger.totalIn(standby)).isEqualTo(Ledger.expectedAfter(40));

    deleteRecordsBefore(-1);
    assertThatThrownBy(() -> ship(old.log()))
        .as("though retention has emptied the topic")
        .isInstanceOf(FencedException.class)
        .hasMessageContainingAll("is fenced", newStore.id().toString(), "term 2");
  }

  @Test
  void aBusyPrimaryLosesNoEventThatItWasToldIsReplicated() throws Exception {
    EventLog old = log("old");
    Shipper shipper = ship(old);
    var acknowledged = new AtomicLong();
    var writing =
        CompletableFuture.runAsync(
            () -> {
              while (!shipper.whenStopped().isDone()) {
                long number = old.append(Ledger.event(old.lastNumber() + 1));
                var _ = shipper.whenReplicated(number).thenRun(() -> acknowledged.set(number));
                LockSupport.parkNanos(2_000_000);
              }
            });
    StateMachine standby = Ledger.open(store("new"), true);
    Follower follower = closing(Follower.start(standby, topic));
    assertThat(follower.awaitReceived(50, PATIENCE)).isTrue();

    long lastNumber = follower.promote();
    assertThat(writing).succeedsWithin(PATIENCE);
    assertThat(acknowledged.get()).isBetween(1L, lastNumber);
    assertThat(shipper.replicatedNumber()).isLessThanOrEqualTo(lastNumber);
    assertThat(topic.logs()).extracting(ShippedLog::lastNumber).containsExactly(lastNumber);
    assertThat(Ledger.totalIn(standby)).isEqualTo(Ledger.expectedAfter(lastNumber));
    assertThatThrownBy(() -> shipper.awaitReplicated(lastNumber + 1, PATIENCE))
        .isInstanceOf(FencedException.class);
  }

  @Test
  void anOldPrimaryThatShippedEverythingFollowsAndIsPromotedBack() throws Exception {
    EventLog first = log("first", "a");
    EventLog second = log("second");
    shipOnce(first);
    assertThatThrownBy(() -> follow(first)).hasMessageContaining("is the primary");
    follow(second).promote();
    append(second, "b");
    shipOnce(second);

    assertThat(follow(first).promote()).isEqualTo(2);
    append(first, "c");
    shipOnce(first);
    assertThatThrownBy(() -> ship(second)).isInstanceOf(FencedException.class);
    follow(second).catchUp();
    assertThat(eventsOf(second)).containsExactly("a", "b", "c");
    assertThat(topic.logs()).extracting(ShippedLog::term).containsExactly(3L);
  }

  @Test
  void promotionsOfDifferentLogsFenceTheEarlierStoreAndNotTheLater() throws Exception {
    EventLog first = log("first", "a");
    shipOnce(first);
    shipOnce(EventLog.of(first.store(), "other"));
    EventLog second = log("second");
    follow(second).promote();
    Store third = store("third");
    follow(EventLog.of(third, "other")).promote();

    assertThat(topic.logs()).extracting(ShippedLog::term).containsExactly(2L, 3L);
    assertThatThrownBy(() -> ship(EventLog.of(second.store(), "new")))
        .isInstanceOf(FencedException.class);
    shipOnce(EventLog.of(third, "new"));
  }

  @Test
  void aLogThatTheOldPrimaryClaimsAsItIsFencedGoesToTheNewOne() throws Exception {
    EventLog old = log("old", "a");
    shipOnce(old);
    EventLog late = EventLog.of(old.store(), "late");
    EventLog standby = log("standby");
    try (Connection connection = Connection.to(topic)) {
      var before = new Succession(connection.heads().all());
      follow(standby).promote();
      new TopicSetup(connection).provide(1);
      try (var writer = new PartitionWriter(connection, 1)) {
        assertThatThrownBy(
                () -> Lease.claim(connection, new Replica(late, topic), writer, 1, before, null))
            .isInstanceOf(FencedException.class);
      }
    }
    assertThatThrownBy(() -> ship(late)).isInstanceOf(FencedException.class);

    EventLog rightful = EventLog.of(standby.store(), "late");
    append(rightful, "x");
    shipOnce(rightful);
    assertThat(topic.logs()).extracting(ShippedLog::primary).containsOnly(standby.store().id());
  }

  @Test
  void aPromotionThatIsCutShortCanBeRepeated() throws Exception {
    EventLog old = log("old", "a", "b");
    EventLog standby = log("standby");
    shipOnce(old);
    var replica = new Replica(standby, topic);
    Connection connection = Connection.to(topic);
    try (var receiver = new Receiver(connection, replica, () -> {}, new Watermark())) {
      Retries.patiently(connection, receiver::fence);
    }

    assertThatThrownBy(() -> ship(old)).isInstanceOf(FencedException.class);
    assertThatThrownBy(() -> ship(standby)).hasMessageContaining("promote it again");
    assertThat(follow(standby).promote()).isEqualTo(2);
    assertThat(topic.logs()).extracting(ShippedLog::term).containsExactly(2L);
  }

  @Test
  void aStandbyThatIsAheadOfTheTopicShipsTheRestOncePromoted() throws Exception {
    EventLog old = log("old", "a");
    shipOnce(old);
    append(old, "b");
    EventLog standby = EventLog.of(fromArchiveOf(old.store(), "standby"));

    assertThat(follow(standby).promote()).isEqualTo(2);
    shipOnce(standby);
    assertThat(follow(old).catchUp()).isEqualTo(2);
    assertThat(eventsOf(old)).containsExactly("a", "b");
  }
}
