package dev.loam.eventlog;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.StoreFailedException;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Stores;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Holds up, counts and fails the transactions that a log asks of its store. */
class BarrierTest extends LogFixture {
  private final AtomicInteger transactions = new AtomicInteger();
  private volatile Runnable beforeTransaction = () -> {};

  @BeforeEach
  void interpose() {
    Engine real = Stores.engineOf(store);
    InvocationHandler handler =
        (_, method, arguments) -> {
          if (method.getName().equals("transact")) {
            transactions.incrementAndGet();
            beforeTransaction.run();
          }
          try {
            return method.invoke(real, arguments);
          } catch (InvocationTargetException e) {
            throw e.getCause();
          }
        };
    var engine =
        Proxy.newProxyInstance(getClass().getClassLoader(), new Class<?>[] {Engine.class}, handler);
    log = EventLog.of(Stores.storeOf((Engine) engine), "watched");
    transactions.set(0);
  }

  @Test
  void aLoneSyncIsOneTransactionAndAnIdleOneIsNone() {
    append("a");
    log.sync();
    log.sync();
    assertThat(transactions).hasValue(1);
  }

  @Test
  void threadsThatArriveDuringASyncShareTheNext() throws Exception {
    var disk = new CompletableFuture<Void>();
    beforeTransaction = disk::join;
    var threads = IntStream.range(0, 16).mapToObj(_ -> inBackground(this::appendAndSync)).toList();
    while (log.lastNumber() < 16) {
      Thread.sleep(1);
    }
    assertThat(threads).noneMatch(FutureTask::isDone);
    assertThat(log.durableNumber()).isZero();
    disk.complete(null);
    for (var thread : threads) {
      thread.get();
    }
    assertThat(transactions).hasValueBetween(1, 2);
    assertThat(log.durableNumber()).isEqualTo(16);
  }

  @Test
  void nobodyIsToldOfSuccessWhileSyncsFail() {
    appendAndSync();
    beforeTransaction =
        () -> {
          throw new StoreFailedException("The disk failed.", null);
        };
    var threads = IntStream.range(0, 8).mapToObj(_ -> inBackground(this::appendAndSync)).toList();
    threads.forEach(t -> assertThatThrownBy(t::get).hasCauseInstanceOf(StoreFailedException.class));
    assertThatThrownBy(log::sync).isInstanceOf(StoreFailedException.class);
    assertThatThrownBy(log::roll).isInstanceOf(StoreFailedException.class);
    assertThatThrownBy(() -> log.awaitDurable(2, PATIENCE))
        .isInstanceOf(StoreFailedException.class);
    assertThatThrownBy(log.whenDurable(2)::get).hasCauseInstanceOf(StoreFailedException.class);
    assertThat(log.durableNumber()).isEqualTo(1);
    assertThat(drain(log.tailer(1))).hasSize(1);
    assertThatThrownBy(store::close).isInstanceOf(StoreFailedException.class);
    reopen();
    assertThat(EventLog.of(store, "watched").lastNumber()).isEqualTo(1);
  }

  private long appendAndSync() {
    long number = log.append(bytes("event"));
    log.sync();
    return number;
  }
}
