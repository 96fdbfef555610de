package dev.loam.snapshot.jvm;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.loam.arena.CheckReport;
import dev.loam.arena.StoreFailedException;
import dev.loam.snapshot.jvm.Operation.Trial;
import dev.loam.snapshot.jvm.Subject.Item;
import dev.loam.snapshot.jvm.Subject.Model;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.FutureTask;
import java.util.stream.Collectors;

/**
 * Runs an operation with an error ever later in it, until it succeeds. After each failure, the
 * store must equal a model before or after the operation, and another thread must be able to write.
 */
final class Sweep {
  static final String PENDING = "pending";
  static final String FIXED = "fixed";
  static final String BASE_SNAPSHOT = "base";
  static final String NEW_SNAPSHOT = "new";

  /** A way to make a call fail. */
  interface Trouble {
    /** Runs the call, with more room the higher the step, and returns what it threw or null. */
    Throwable run(Runnable call, int step);

    /** Returns whether the last call met no trouble, and so the sweep is complete. */
    boolean wasSpared();

    /** Returns whether the error can come where it leaves the store no way but to fail. */
    default boolean mayFailStore() {
      return false;
    }
  }

  private final Path path;
  private final Trouble trouble;
  private Subject subject;
  private Model model = new Model();
  private int serial;
  private int errorCount;
  private int failedStoreCount;

  private Sweep(Path path, Trouble trouble) {
    this.path = path;
    this.trouble = trouble;
    subject = new Subject(path);
    String zeros = "0".repeat(15);
    subject.setRoot(FIXED, zeros.getBytes(UTF_8));
    model.live.roots().put(FIXED, zeros);
    subject.snapshots.create(BASE_SNAPSHOT);
    model.commit();
    model.snapshots.put(BASE_SNAPSHOT, model.committed);
  }

  /** Sweeps an operation in a new store, and prints a line of what came of it. */
  static void run(Path path, Operation operation, Trouble trouble) throws Exception {
    var sweep = new Sweep(path, trouble);
    int step = 0;
    do {
      try {
        sweep.attempt(operation, step++);
      } catch (Throwable e) {
        throw new AssertionError(operation + ", step " + (step - 1), e);
      }
    } while (!trouble.wasSpared());
    sweep.subject.log.sync();
    sweep.check();
    sweep.reopen(List.of(sweep.model));
    sweep.subject.close();
    System.out.printf(
        "%s: %d errors, %d failed stores%n", operation, sweep.errorCount, sweep.failedStoreCount);
  }

  private void attempt(Operation operation, int step) throws Exception {
    leaveUncommitted();
    Trial trial = operation.on(subject, ++serial);
    Model after = model.copy();
    trial.effect().accept(after);
    Model rolledBack = model.copy();
    rolledBack.rollback();

    Throwable thrown = outcomeOf(trial, step);
    errorCount += thrown == null ? 0 : 1;
    if (hasFailed()) {
      if (!trouble.mayFailStore()) {
        throw new AssertionError("The store failed.", thrown);
      }
      failedStoreCount++;
      requireWholeOrRefused(List.of(model, after, rolledBack));
      var allowed = new ArrayList<>(thrown == null ? List.of(after) : List.of(model, after));
      if (thrown != null || operation != Operation.SYNC) {
        addWithoutUnsynced(allowed);
      }
      reopen(allowed);
    } else if (thrown == null) {
      expect(List.of(after), null);
    } else if (!(thrown instanceof VirtualMachineError)) {
      throw new AssertionError("The call threw something else than the error.", thrown);
    } else {
      // What throws has not happened, so that its caller can try again.
      expect(operation.mayRollBack() ? List.of(model, rolledBack) : List.of(model), thrown);
    }
    var write = new FutureTask<>(this::writeAgain, null);
    Thread.ofPlatform().daemon().start(write);
    write.get(60, SECONDS);
  }

  private Throwable outcomeOf(Trial trial, int step) {
    Throwable thrown = trouble.run(trial.call(), step);
    try {
      subject.pending.join();
      return thrown;
    } catch (CompletionException e) {
      subject.pending = subject.pending.exceptionally(_ -> null);
      return e.getCause();
    }
  }

  private void leaveUncommitted() {
    String text = "p" + ++serial;
    subject.hashed.put(PENDING, new Item(text, 0));
    model.live.hashed().put(PENDING, new Item(text, 0));
    subject.sorted.put(PENDING, text);
    model.live.sorted().put(PENDING, text);
    subject.list.add(text);
    model.live.list().add(text);
    subject.log.append(text.getBytes(UTF_8));
    model.events.add(text);
  }

  /** Changes the heap and the log, and keeps both small. */
  private void writeAgain() {
    subject.heap.write(
        () -> {
          subject.hashed.keySet().removeIf(key -> !key.startsWith("key"));
          subject.sorted.keySet().removeIf(key -> !key.startsWith("key"));
          subject.list.clear();
          subject.list.add("w" + serial);
          subject.text.set("w" + serial);
        });
    model.live.hashed().keySet().removeIf(key -> !key.startsWith("key"));
    model.live.sorted().keySet().removeIf(key -> !key.startsWith("key"));
    model.live.list().clear();
    model.live.list().add("w" + serial);
    model.live.text().replace(0, Integer.MAX_VALUE, "w" + serial);
    model.commit();
    if (model.snapshots.remove(NEW_SNAPSHOT) != null) {
      subject.snapshots.delete(NEW_SNAPSHOT);
    }
    if (model.events.size() > 40) {
      subject.log.roll();
      subject.log.dropBefore(subject.log.lastNumber() + 1);
      model.events.clear();
    }
    subject.log.sync(subject.log.append(("w" + serial).getBytes(UTF_8)));
    model.events.add("w" + serial);
  }

  private boolean hasFailed() {
    try {
      subject.snapshots.delete("absent");
      return false;
    } catch (StoreFailedException e) {
      return true;
    }
  }

  private void requireWholeOrRefused(List<Model> allowed) {
    try {
      String live = Subject.contentOf(subject.heap).toString();
      if (allowed.stream().noneMatch(one -> one.live.toString().equals(live))) {
        throw new AssertionError("A failed store shows " + live);
      }
    } catch (StoreFailedException refused) {
      // As good as showing one of them.
    }
  }

  /** A failed store does not sync when it closes, so it may lose the events of this step. */
  private void addWithoutUnsynced(List<Model> allowed) {
    for (Model one : List.copyOf(allowed)) {
      Model shorter = one.copy();
      shorter.events.subList(model.events.size() - 1, shorter.events.size()).clear();
      allowed.add(shorter);
    }
  }

  private void reopen(List<Model> allowed) {
    boolean hadFailed = hasFailed();
    try {
      subject.close();
    } catch (StoreFailedException e) {
      if (!hadFailed) {
        throw e;
      }
    }
    subject = new Subject(path);
    allowed.forEach(Model::rollback);
    expect(allowed, null);
    check();
  }

  private void expect(List<Model> allowed, Throwable thrown) {
    String found = subject.read().toString();
    for (Model one : allowed) {
      if (one.toString().equals(found)) {
        model = one;
        return;
      }
    }
    String options = allowed.stream().map(Model::toString).collect(Collectors.joining("\nor\n"));
    throw new AssertionError("Found\n" + found + "\nand not\n" + options, thrown);
  }

  private void check() {
    CheckReport report = subject.store.check();
    if (!report.isSound()) {
      throw new AssertionError(report.problems());
    }
  }
}
