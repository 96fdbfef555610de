package dev.loam.nouns;

import static dev.loam.nouns.NockMachine.KERNEL_ROOT;

import dev.loam.allocator.Heap;
import dev.loam.arena.support.Formats;
import dev.loam.snapshot.machine.Event;
import dev.loam.snapshot.machine.StateMachine;
import java.util.function.Consumer;

/**
 * Applies the events of a {@link NockMachine}. Each is the jam of {@code [%nock format %boot
 * kernel]} or {@code [%nock format %poke steps event]}. An event carries its limit on steps, so it
 * replays as it first ran, whatever a later program allows.
 */
final class NockHandler implements StateMachine.Handler {
  private static final Atom MAGIC = Atom.of("nock");
  private static final Atom FORMAT = Atom.of(1);
  private static final Atom BOOT = Atom.of("boot");
  private static final Atom POKE = Atom.of("poke");

  /** On {@code [event gate]}, puts the event in the gate's sample and runs the gate's formula. */
  private static final Noun SLAM = Noun.parse("[9 2 10 [6 0 2] 0 3]");

  /**
   * Holds {@code [live least]}: the bytes that the last collection kept, and the fewest bytes that
   * the heap has used since then. The second is needed because freed pages count as used until a
   * commit. Both lie in the heap so that restarts do not postpone the next collection.
   */
  private static final String SIZES_ROOT = "kernel.sizes";

  private static final long MIN_GARBAGE_BYTES = 1 << 20;

  private final Consumer<Noun> effects;

  NockHandler(Consumer<Noun> effects) {
    this.effects = effects;
  }

  static byte[] bootEvent(Noun kernel) {
    return Jam.jam(Cell.of(MAGIC, FORMAT, BOOT, kernel));
  }

  static byte[] pokeEvent(Noun event, long maxSteps) {
    return Jam.jam(Cell.of(MAGIC, FORMAT, POKE, Atom.of(maxSteps), event));
  }

  static Noun kernel(Nouns nouns) {
    return nouns
        .get(KERNEL_ROOT)
        .orElseThrow(() -> new IllegalStateException("There is no kernel yet; boot one."));
  }

  @Override
  public void apply(Heap heap, Event event) {
    Nouns nouns = Nouns.of(heap);
    Noun command = unwrap(heap, event);
    if (command.at(2).equals(BOOT)) {
      if (heap.root(KERNEL_ROOT) != Heap.NULL) {
        throw new IllegalStateException("There is a kernel already; poke it.");
      }
      nouns.put(KERNEL_ROOT, gate(command.at(3)));
    } else if (command.at(2).equals(POKE) && command.at(6) instanceof Atom maxSteps) {
      Noun subject = Cell.of(command.at(7), kernel(nouns));
      if (!(Nock.run(subject, SLAM, maxSteps.toLong()) instanceof Cell product)) {
        throw NockException.crash("the kernel gave an atom, and not [effects kernel]");
      }
      Noun output = product.head().detach();
      nouns.put(KERNEL_ROOT, gate(product.tail()));
      event.emit(() -> effects.accept(output));
      collectIfDoubled(heap, nouns);
    } else {
      throw new IllegalArgumentException("The event is neither a boot nor a poke.");
    }
  }

  private static Noun unwrap(Heap heap, Event event) {
    Noun noun = Jam.cue(event.segment());
    if (!noun.at(2).equals(MAGIC)) {
      throw new IllegalArgumentException("The event is not a NockMachine's.");
    }
    if (!noun.at(6).equals(FORMAT)) {
      throw Formats.tooNew(heap.store().path() + ": event " + event.number(), noun.at(6), FORMAT);
    }
    return noun.at(7);
  }

  /**
   * Returns the kernel, or crashes unless it is a gate. A kernel that could take no event would
   * stop the machine for good.
   */
  private static Noun gate(Noun kernel) {
    if (kernel instanceof Cell gate && gate.head() instanceof Cell && gate.tail() instanceof Cell) {
      return gate;
    }
    throw NockException.crash("a kernel must be a gate, [formula sample context]");
  }

  /**
   * Collects garbage once the heap has doubled, which keeps the cost of collecting proportional to
   * that of copying nouns in.
   */
  private static void collectIfDoubled(Heap heap, Nouns nouns) {
    Noun sizes = nouns.get(SIZES_ROOT).orElse(Cell.of(Atom.ZERO, Atom.ZERO));
    var live = (Atom) sizes.at(2);
    long grownBytes = heap.usedBytes() - ((Atom) sizes.at(3)).toLong();
    if (grownBytes > live.toLong() + MIN_GARBAGE_BYTES) {
      heap.collector().collect();
      live = Atom.of(heap.statistics().liveBytes());
    } else if (grownBytes >= 0) {
      return;
    }
    nouns.put(SIZES_ROOT, Cell.of(live, Atom.of(heap.usedBytes())));
  }
}
