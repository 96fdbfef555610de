package dev.loam.simulation.crash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.StoreException;
import dev.loam.simulation.model.HeapModel;
import dev.loam.simulation.model.World;
import dev.loam.snapshot.Snapshots;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionException;

/** What a workload does to heaps and snapshots. */
final class HeapSteps {
  private static final String MAIN = "main";
  private static final String OTHER = "other";
  private static final List<String> SNAPSHOTS = List.of("x", "y");

  private final Life life;
  private final Dice dice;
  private final Map<String, HeapEditor> editors = new HashMap<>();

  HeapSteps(Life life, Dice dice) {
    this.life = life;
    this.dice = dice;
  }

  void edit() {
    HeapEditor editor = anyHeap();
    life.call("edit", life.world(), editor::edit);
  }

  void commit() {
    HeapEditor editor = anyHeap();
    editor.edit();
    life.call("commit", committed(editor), editor.heap()::commit);
  }

  /** More stores are made while the commit is at its first barrier. They belong to the next. */
  void commitAsync() {
    HeapEditor editor = anyHeap();
    editor.edit();
    Runnable stores = editor.plainStores();
    // A second attempt would take those stores along.
    life.atNextBarrier(life.mayRunOutOfSpace() ? () -> {} : stores);
    life.call(
        "commitAsync",
        committed(editor),
        () -> {
          try {
            editor.heap().commitAsync().join();
          } catch (CompletionException e) {
            throw e.getCause() instanceof StoreException cause ? cause : e;
          }
        });
    life.atNextBarrier(() -> {});
    requireShown(editor);
  }

  void rollback() {
    HeapEditor editor = anyHeap();
    editor.edit();
    life.call("rollback", life.world(), editor.heap()::rollback);
    reset(editor.heap().name());
  }

  /** Creates a snapshot of the main heap, or uses or deletes the one that has the chosen name. */
  void snapshot() {
    HeapEditor editor = editorOf(MAIN);
    Snapshots snapshots = Snapshots.of(editor.heap());
    String name = dice.pick(SNAPSHOTS);
    String key = MAIN + "/" + name;
    World world = life.world();
    HeapModel content = world.snapshots().get(key);
    if (content == null) {
      editor.edit();
      World after = committed(editor).withSnapshot(key, editor.model());
      life.call("snapshot", after, () -> snapshots.create(name));
    } else if (dice.oneIn(2)) {
      life.call("deleteSnapshot", world.withSnapshot(key, null), () -> snapshots.delete(name));
    } else if (dice.oneIn(2) && !world.heaps().containsKey(OTHER)) {
      life.call("fork", world.withHeap(OTHER, content), () -> snapshots.fork(name, OTHER));
    } else {
      life.call("restore", world.withHeap(MAIN, content), () -> snapshots.restore(name));
      reset(MAIN);
    }
  }

  void createOrDeleteHeap() {
    if (life.world().heaps().containsKey(OTHER)) {
      editors.remove(OTHER);
      life.call(
          "deleteHeap", life.world().withHeap(OTHER, null), () -> Heap.delete(life.store(), OTHER));
    } else {
      editorOf(OTHER);
    }
  }

  void requireAllShown() {
    editors.values().forEach(HeapSteps::requireShown);
  }

  private HeapEditor anyHeap() {
    return editorOf(dice.oneIn(3) && life.world().heaps().containsKey(OTHER) ? OTHER : MAIN);
  }

  private HeapEditor editorOf(String name) {
    if (!life.world().heaps().containsKey(name)) {
      World after = life.world().withHeap(name, HeapModel.EMPTY);
      life.call("createHeap", after, () -> Heap.of(life.store(), name));
    }
    if (!editors.containsKey(name)) {
      reset(name);
    }
    return editors.get(name);
  }

  private void reset(String name) {
    var editor = new HeapEditor(Heap.of(life.store(), name), life.world().heaps().get(name), dice);
    editors.put(name, editor);
    requireShown(editor);
  }

  private World committed(HeapEditor editor) {
    return life.world().withHeap(editor.heap().name(), editor.model());
  }

  private static void requireShown(HeapEditor editor) {
    assertThat(editor.model().matches(editor.heap())).as("the live heap is as modelled").isTrue();
  }
}
