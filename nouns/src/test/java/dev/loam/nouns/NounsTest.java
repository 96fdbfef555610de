package dev.loam.nouns;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.Collector;
import dev.loam.allocator.Heap;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreFormatException;
import dev.loam.snapshot.Snapshots;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class NounsTest extends InStore {
  private static final String TEXT = "[[1 2] 'an atom of many bytes' 0x7fffffffffffffff 0]";

  private Heap heap;
  private Nouns nouns;

  @BeforeEach
  void attach() {
    heap = Heap.of(store);
    nouns = Nouns.of(heap);
  }

  @Test
  void keepsNounsAcrossReopening() {
    List<String> texts = List.of("0", "0x7fffffffffffffff", "0x8000000000000000", TEXT);
    texts.forEach(text -> nouns.put(text, Noun.parse(text)));
    heap.commit();
    reopen();
    attach();
    for (String text : texts) {
      Noun stored = nouns.get(text).orElseThrow();
      assertThat(stored).isEqualTo(Noun.parse(text)).hasToString(Noun.parse(text).toString());
      assertThat(Jam.jam(stored)).isEqualTo(Jam.jam(Noun.parse(text)));
    }
    assertThat(nouns.get("absent")).isEmpty();
  }

  @Test
  void keepsSharing() {
    Noun tower = Shapes.tower(1000, Atom.of("an atom of many bytes"));
    assertThat(allocationsOf(() -> nouns.put("a", tower))).isEqualTo(1000 + 1 + 1);
    assertThat(nouns.get("a").orElseThrow().detach()).isEqualTo(tower);
  }

  @Test
  void copiesOnlyWhatIsNew() {
    Noun list = Shapes.list(20_000);
    Noun stored = nouns.put("a", list);
    heap.commit();
    assertThat(allocationsOf(() -> nouns.put("b", Cell.of(stored, stored.at(7))))).isEqualTo(2);
    assertThat(allocationsOf(() -> nouns.put("c", Cell.of(Atom.ZERO, list)))).isEqualTo(2);
    try (Heap view = heap.view()) {
      Noun seen = Nouns.of(view).get("a").orElseThrow();
      assertThat(allocationsOf(() -> nouns.put("d", seen))).isEqualTo(1);
    }
    assertThat(heap.dirtyPageCount()).isLessThan(16);
  }

  @Test
  void keepsNoReferenceIntoAnotherHeap() {
    Heap other = Heap.of(store, "other");
    Noun list = Shapes.list(100);
    Noun foreign = Nouns.of(other).put("a", list);
    nouns.put("decoy", Shapes.leftSpine(100)); // Other cells at the same references.
    assertThat(allocationsOf(() -> nouns.put("a", Cell.of(foreign, list)))).isEqualTo(100 + 2);
    Heap.delete(store, "other");
    assertThat(heap.collector().collect().count()).isZero();
    assertThat(nouns.get("a")).contains(Cell.of(Shapes.list(100), Shapes.list(100)));
  }

  @Test
  void aHandleOutlivesARollbackOnlyIfItsNounDoes() {
    Noun kept = nouns.put("kept", Noun.parse(TEXT));
    heap.commit();
    Noun list = Shapes.list(10);
    Noun undone = nouns.put("undone", list);
    heap.rollback();
    nouns.put("usurper", Shapes.leftSpine(10));
    assertGone(undone);
    assertThat(kept).isEqualTo(Noun.parse(TEXT));
    assertThat(nouns.put("again", list)).isEqualTo(Shapes.list(10));
  }

  @Test
  void aHandleOutlivesACollectionOnlyIfItsNounDoes() {
    Noun whole = nouns.put("a", Noun.parse(TEXT));
    var atom = (Atom) whole.at(6);
    Noun kept = nouns.put("a", whole.at(2));
    long pinned = nouns.copyIn(Shapes.list(5));
    try (Collector.Pin _ = heap.collector().pin(pinned)) {
      assertThat(heap.collector().collect().count()).isEqualTo(1 + 3 + 1);
    }
    nouns.put("usurper", Noun.parse("[[3 4] 'another of many bytes' 5 6]"));
    assertGone(whole);
    assertThatIllegalStateException().isThrownBy(atom::toBytes);
    assertThat(kept).isEqualTo(Noun.parse("[1 2]"));
    assertThat(nouns.at(pinned)).isEqualTo(Shapes.list(5));
  }

  @Test
  void aRestoreBringsHandlesBackAndTakesOthersAway() {
    Noun old = nouns.put("a", Noun.parse(TEXT));
    Snapshots.of(heap).create("before");
    Noun newer = nouns.put("a", Shapes.list(10));
    heap.collector().collect();
    heap.commit();
    assertGone(old);
    Snapshots.of(heap).restore("before");
    assertGone(newer);
    assertThat(old).isEqualTo(Noun.parse(TEXT));
  }

  @Test
  void onlyADetachedNounOutlivesItsStore() {
    var handle = (Cell) nouns.put("a", Noun.parse(TEXT));
    Noun detached = Cell.of(handle, handle.at(6)).detach();
    reopen();
    attach();
    assertThatIllegalStateException().isThrownBy(handle::head);
    assertThatIllegalStateException().isThrownBy(() -> nouns.put("a", handle));
    assertThat(nouns.put("a", detached).at(2)).isEqualTo(Noun.parse(TEXT));
  }

  @Test
  void agreesWithAModelThroughChurn() {
    var random = new Random(11);
    var committed = new ArrayList<Noun>(List.of(Atom.ZERO, Atom.of("an atom of many bytes")));
    var model = new ArrayList<>(committed);
    nouns.put("0", model.get(0));
    nouns.put("1", model.get(1));
    heap.commit();
    for (int step = 0; step < 400; step++) {
      int from = random.nextInt(2);
      int to = random.nextInt(2);
      Noun source = random.nextBoolean() ? model.get(from) : nouns.get("" + from).orElseThrow();
      switch (random.nextInt(12)) {
        case 0 -> {
          heap.commit();
          committed = new ArrayList<>(model);
        }
        case 1 -> {
          heap.rollback();
          model = new ArrayList<>(committed);
        }
        case 2, 3 -> heap.collector().collect();
        case 4, 5 -> {
          int axis = source instanceof Cell ? 2 + random.nextInt(2) : 1;
          nouns.put("" + to, source.at(axis));
          model.set(to, model.get(from).at(axis));
        }
        default -> {
          nouns.put("" + to, Cell.of(source, model.get(to)));
          model.set(to, Cell.of(model.get(from), model.get(to)));
        }
      }
      assertThat(Jam.jam(nouns.get("" + to).orElseThrow())).isEqualTo(Jam.jam(model.get(to)));
    }
  }

  @Test
  void refusesWhatIsNotANounOrIsNewer() {
    heap.setRoot("counter", heap.allocate(16));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> nouns.get("counter"))
        .withMessageContaining("other than a noun");
    assertThatIllegalArgumentException().isThrownBy(() -> nouns.at(Heap.NULL));
    nouns.put("a", Atom.ZERO);
    heap.putInt(heap.root("a") + 4, 2);
    assertThatThrownBy(() -> nouns.get("a"))
        .isInstanceOf(StoreFormatException.class)
        .hasMessageContaining("format 2");
  }

  @Test
  void reportsOverwrittenNounsAndDoesNotFollowACycle() {
    Noun noun = nouns.put("a", Noun.parse(TEXT));
    heap.commit();
    long cell = noun.likelyRef();
    List<Runnable> damages =
        List.of(
            () -> heap.putLong(cell + 24, cell),
            () -> heap.putLong(cell + 16, Long.MAX_VALUE),
            () -> heap.putLong(cell + 16, Heap.NULL),
            () -> heap.putByte(noun.at(6).likelyRef() + 20, (byte) 1));
    for (Runnable damage : damages) {
      damage.run();
      assertThatThrownBy(() -> Jam.jam(noun)).isInstanceOf(StoreCorruptException.class);
      heap.rollback();
    }
  }

  @Test
  void handlesALongList() {
    roundTripList(50_000);
  }

  @Test
  @Tag("long")
  void handlesAListOfTenMillionCells() {
    roundTripList(10_000_000);
  }

  private void roundTripList(int count) {
    byte[] jam = Jam.jam(Shapes.list(count));
    nouns.put("list", Jam.cue(jam));
    heap.commit();
    reopen();
    attach();
    Noun stored = nouns.get("list").orElseThrow();
    assertThat(stored).isEqualTo(Shapes.list(count));
    assertThat(Jam.jam(stored)).isEqualTo(jam);
    nouns.put("list", Atom.ZERO);
    assertThat(heap.collector().collect().count()).isEqualTo(count + 1L);
  }

  private void assertGone(Noun handle) {
    assertThatIllegalStateException()
        .isThrownBy(((Cell) handle)::head)
        .withMessageContaining("no longer holds");
    assertThatIllegalStateException().isThrownBy(() -> nouns.put("x", Cell.of(Atom.ZERO, handle)));
    assertThat(handle).hasToString("[<no longer in its heap>");
    assertThat(nouns.get("x")).isEmpty();
  }

  private long allocationsOf(Runnable action) {
    long before = nounAllocations();
    action.run();
    return nounAllocations() - before;
  }

  private long nounAllocations() {
    long[] count = {0};
    heap.walk(ref -> count[0] += heap.typeOf(ref) >= Nouns.FIRST_TYPE ? 1 : 0);
    return count[0];
  }
}
