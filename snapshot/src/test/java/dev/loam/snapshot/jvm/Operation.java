package dev.loam.snapshot.jvm;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.allocator.Heap;
import dev.loam.eventlog.Batch;
import dev.loam.eventlog.Claim;
import dev.loam.snapshot.jvm.Subject.Item;
import dev.loam.snapshot.jvm.Subject.Model;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** The calls that errors are made to strike, each with what it does to the model. */
enum Operation {
  WRITE,
  FAILING_WRITE,
  HASHED_PUT,
  SORTED_PUT,
  REMOVE,
  LIST_INSERT,
  LIST_CLEAR,
  TEXT_APPEND,
  PUT_BYTES,
  ALLOCATE_AND_FREE,
  COLLECT,
  COMMIT,
  COMMIT_ASYNC,
  ROLLBACK,
  SNAPSHOT,
  RESTORE,
  VIEW,
  CLOSE_VIEW,
  APPEND,
  BATCH,
  CLAIM,
  SYNC,
  ROLL;

  /** One call, with all that it needs made in advance, and its effect if it succeeds. */
  record Trial(Runnable call, Consumer<Model> effect) {}

  /** Runs inside the action of a write, after its first change. */
  @SuppressWarnings("NonFinalStaticField")
  static Runnable midway = () -> {};

  /** What the action of {@link #FAILING_WRITE} throws, and its caller expects. */
  private static final class Refusal extends RuntimeException {}

  /** Returns a trial whose values differ from those of every other {@code serial}. */
  Trial on(Subject subject, int serial) {
    Heap heap = subject.heap;
    String key = "key" + serial % 5;
    String text = serial + "x".repeat(serial * 37 % 400);
    byte[] bytes = text.getBytes(UTF_8);
    var item = new Item(text, serial);
    Runnable changes =
        () -> {
          subject.hashed.put(key, item);
          midway.run();
          subject.sorted.put(key, text);
          subject.setRoot("raw", bytes);
        };
    return switch (this) {
      case WRITE ->
          new Trial(
              () -> heap.write(changes),
              model -> {
                model.live.hashed().put(key, item);
                model.live.sorted().put(key, text);
                model.live.roots().put("raw", text);
                model.commit();
              });
      case FAILING_WRITE -> new Trial(failingWrite(heap, changes), Model::rollback);
      case HASHED_PUT ->
          new Trial(() -> subject.hashed.put(text, item), m -> m.live.hashed().put(text, item));
      case SORTED_PUT ->
          new Trial(() -> subject.sorted.put(text, key), m -> m.live.sorted().put(text, key));
      case REMOVE -> {
        Map<String, ?> map = serial % 2 == 0 ? subject.hashed : subject.sorted;
        yield new Trial(
            () -> map.remove(Sweep.PENDING),
            m -> (serial % 2 == 0 ? m.live.hashed() : m.live.sorted()).remove(Sweep.PENDING));
      }
      case LIST_INSERT -> {
        List<String> more = List.of(text, key);
        yield new Trial(() -> subject.list.addAll(0, more), m -> m.live.list().addAll(0, more));
      }
      case LIST_CLEAR -> new Trial(subject.list::clear, m -> m.live.list().clear());
      case TEXT_APPEND ->
          new Trial(() -> subject.text.append(text), m -> m.live.text().append(text));
      case PUT_BYTES -> {
        long ref = heap.root(Sweep.FIXED);
        String filled = "%015d".formatted(serial * 1_111_111_111L);
        byte[] source = filled.getBytes(UTF_8);
        yield new Trial(
            () -> heap.putBytes(ref, source), m -> m.live.roots().put(Sweep.FIXED, filled));
      }
      case ALLOCATE_AND_FREE ->
          new Trial(
              () -> heap.free(heap.reallocate(heap.allocate(serial % 900, Heap.LEAF), 40_000)),
              _ -> {});
      case COLLECT -> {
        heap.allocate(100, Heap.LEAF);
        heap.allocate(30_000, Heap.LEAF);
        yield new Trial(() -> heap.collector().collect(), _ -> {});
      }
      case COMMIT -> new Trial(heap::commit, Model::commit);
      case COMMIT_ASYNC -> new Trial(() -> subject.pending = heap.commitAsync(), Model::commit);
      case ROLLBACK -> new Trial(heap::rollback, Model::rollback);
      case SNAPSHOT ->
          new Trial(
              () -> subject.snapshots.create(Sweep.NEW_SNAPSHOT),
              model -> {
                model.commit();
                model.snapshots.put(Sweep.NEW_SNAPSHOT, model.committed);
              });
      case RESTORE ->
          new Trial(
              () -> subject.snapshots.restore(Sweep.BASE_SNAPSHOT),
              model -> {
                model.committed = model.snapshots.get(Sweep.BASE_SNAPSHOT);
                model.rollback();
              });
      case VIEW -> new Trial(() -> heap.view().close(), _ -> {});
      case CLOSE_VIEW -> new Trial(heap.view()::close, _ -> {});
      case APPEND -> new Trial(() -> subject.log.append(bytes), m -> m.events.add(text));
      case BATCH ->
          new Trial(
              () -> {
                try (Batch batch = subject.log.batch()) {
                  batch.append(bytes);
                  batch.append(bytes);
                  batch.commit();
                }
              },
              m -> m.events.addAll(List.of(text, text)));
      case CLAIM -> {
        MemorySegment source = MemorySegment.ofArray(bytes);
        yield new Trial(
            () -> {
              try (Claim claim = subject.log.claim(bytes.length)) {
                claim.segment().copyFrom(source);
                claim.commit();
              }
            },
            m -> m.events.add(text));
      }
      case SYNC -> new Trial(subject.log::sync, _ -> {});
      case ROLL -> new Trial(subject.log::roll, _ -> {});
    };
  }

  /** Returns whether an error in this call may cost the heap's uncommitted changes. */
  boolean mayRollBack() {
    return compareTo(VIEW) < 0;
  }

  private static Runnable failingWrite(Heap heap, Runnable changes) {
    var refusal = new Refusal();
    Runnable action =
        () -> {
          changes.run();
          throw refusal;
        };
    return () -> {
      try {
        heap.write(action);
      } catch (RuntimeException e) {
        if (e != refusal) {
          throw e;
        }
      }
    };
  }
}
