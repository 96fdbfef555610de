package dev.loam.nouns;

import java.security.SecureRandom;
import java.util.NoSuchElementException;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * An {@link Atom}, which is a natural number, or a {@link Cell}, which is a pair of nouns. Nouns
 * are immutable and compare by value. No operation recurses, or visits a shared part twice.
 *
 * <p>A noun is either <em>transient</em>, in Java's memory, or a <em>handle</em> on one in a heap,
 * as {@link Nouns} gives. The two mix freely. A handle reads the heap on demand, and works for as
 * long as its noun is there. After a collection, a rollback or a restore has removed the noun, or
 * the heap is closed, reading it throws {@link IllegalStateException}; it never shows another noun.
 * Threads that read while another changes the heap take their handles from a view.
 */
public abstract sealed class Noun permits Atom, Cell {
  /** Starts at random, so that different processes' ids do not overlap. */
  private static final AtomicLong NEXT_ID = new AtomicLong(new SecureRandom().nextLong());

  private final int mug;

  Noun(int mug) {
    this.mug = mug;
  }

  /**
   * Reads a noun as Hoon writes it, such as {@code [1 0x2a %fast 'a cord' 1.000 ~]}.
   *
   * @throws IllegalArgumentException if the text is not exactly one noun
   */
  public static Noun parse(String text) {
    return new NounParser(text).parse();
  }

  /** Returns Urbit's 31-bit hash of the noun, which is never 0. It is kept, so it costs nothing. */
  public final int mug() {
    return mug;
  }

  /** Does {@link #at(Atom)}. */
  public final Noun at(long axis) {
    return at(Atom.of(axis));
  }

  /**
   * Returns a part of the noun. Axis 1 is the whole, and the head and the tail of axis {@code n}
   * are {@code 2n} and {@code 2n + 1}.
   *
   * @throws NoSuchElementException if the noun has no such part
   */
  public final Noun at(Atom axis) {
    Noun part = Axis.find(this, axis);
    if (part == null) {
      throw new NoSuchElementException("The noun has no axis %s.".formatted(axis));
    }
    return part;
  }

  /** Returns an equal noun that is wholly transient, and so depends on no heap. */
  public final Noun detach() {
    return new Detacher().detach(this);
  }

  @Override
  public final boolean equals(@Nullable Object other) {
    return other instanceof Noun noun && new Equality().test(this, noun);
  }

  /** Returns the {@link #mug()}. */
  @Override
  public final int hashCode() {
    return mug;
  }

  /** Returns the noun as {@link #parse} reads it, cut short with "..." if it is large. */
  @Override
  public final String toString() {
    return NounPrinter.print(this);
  }

  /**
   * Returns the id that a cell or a large atom was given when it was made. Copies in heaps keep the
   * id, so two nouns with the same id are equal, and an allocation that has a noun's id holds that
   * noun.
   */
  abstract long id();

  /**
   * Returns a guess at the reference of a copy, in some heap. Only finding the id there confirms
   * it.
   */
  abstract long likelyRef();

  /** Notes where a copy was made. Threads may race here, as the result is only a guess. */
  void copiedTo(long ref) {}

  /** Returns an id that is not 0, the content of fresh memory. */
  static long newId() {
    long id = NEXT_ID.getAndIncrement();
    return id != 0 ? id : NEXT_ID.getAndIncrement();
  }
}
