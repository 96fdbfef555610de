package dev.loam.kafka;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.loam.arena.support.Exits;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.apache.kafka.common.KafkaException;

/**
 * The thread of a shipper or a follower. It rides out Kafka's outages, and stops at any other
 * failure.
 */
final class Worker {
  static final System.Logger LOGGER = System.getLogger("dev.loam.kafka");

  /** What the thread does. */
  interface Job {
    /** Does a little work. After a failure, the next step starts over from Kafka's state. */
    void step() throws InterruptedException;

    Connection connection();

    /** Returns whether the job is ready to stop, once it has been asked to. */
    boolean mayStop();

    /** Saves what is worth saving, at a stop that was asked for. */
    void finish();

    /** Lets go of Kafka, however the work ended. */
    void release();
  }

  private final Replica replica;
  private final String role;
  private final Job job;
  private final Watermark watermark;
  private final Thread thread;
  private final CompletableFuture<Void> stopped = new CompletableFuture<>();
  private volatile boolean isStopping;

  Worker(Replica replica, String role, Job job, Watermark watermark) {
    this.replica = replica;
    this.role = role;
    this.job = job;
    this.watermark = watermark;
    thread = Thread.ofPlatform().name("loam-kafka-" + role).daemon().unstarted(this::run);
  }

  void start() {
    thread.start();
  }

  CompletableFuture<Void> whenStopped() {
    return stopped.copy();
  }

  void askToStop() {
    isStopping = true;
  }

  void interrupt() {
    thread.interrupt();
  }

  /**
   * Waits for the thread to end, ignoring interrupts. It returns at once if called on that thread,
   * and stops waiting if a callback there has called {@link System#exit}.
   */
  boolean join(Duration timeout) {
    var deadline = Deadline.after(timeout);
    boolean wasInterrupted = false;
    boolean isOver = isCaller() || !thread.isAlive();
    while (!isOver && !deadline.hasPassed()) {
      try {
        long sliceNanos =
            Math.min(deadline.remainingNanos(), MILLISECONDS.toNanos(Exits.LOOK_MILLIS));
        isOver = thread.join(Duration.ofNanos(sliceNanos)) || endIfExiting();
      } catch (InterruptedException _) {
        wasInterrupted = true;
      }
    }
    if (wasInterrupted) {
      Thread.currentThread().interrupt();
    }
    return isOver;
  }

  private boolean endIfExiting() {
    boolean isExiting = Exits.isExiting(thread);
    if (isExiting) {
      end();
    }
    return isExiting;
  }

  private boolean isCaller() {
    return thread.equals(Thread.currentThread());
  }

  private void run() {
    try {
      try {
        work();
        job.finish();
      } finally {
        job.release();
      }
    } catch (Throwable thrown) {
      if (!isStopping
          || !(thrown instanceof InterruptedException || thrown instanceof IllegalStateException)) {
        fail(thrown);
        return;
      }
    }
    end();
  }

  private void end() {
    watermark.end(new IllegalStateException("%s: the %s is closed.".formatted(replica, role)));
    stopped.complete(null);
  }

  private void work() throws InterruptedException {
    Topic topic = replica.topic();
    var patience = Deadline.after(topic.timeout());
    boolean hasWarned = false;
    while (!(isStopping && (hasWarned || job.mayStop()))) {
      try {
        job.step();
        if (hasWarned) {
          LOGGER.log(Level.INFO, "%s: the %s has reached %s.".formatted(replica, role, topic));
          hasWarned = false;
        }
        patience = Deadline.after(topic.timeout());
      } catch (KafkaException e) {
        Retries.requirePassing(topic, e);
        LOGGER.log(Level.DEBUG, () -> "%s: the %s starts over: %s".formatted(replica, role, e));
        if (!hasWarned && patience.hasPassed()) {
          String reason = Retries.timedOut(job.connection(), e).getMessage();
          LOGGER.log(Level.WARNING, "%s: the %s keeps trying. %s".formatted(replica, role, reason));
          hasWarned = true;
        }
        Retries.pause();
      }
    }
  }

  private void fail(Throwable thrown) {
    RuntimeException failure =
        thrown instanceof RuntimeException unchecked
            ? unchecked
            : new ReplicationException(
                "%s: the %s met with %s.".formatted(replica, role, thrown), thrown);
    LOGGER.log(Level.ERROR, "The %s has stopped. %s".formatted(role, failure.getMessage()));
    watermark.end(failure);
    stopped.completeExceptionally(failure);
  }
}
