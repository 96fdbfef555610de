package dev.loam.nouns;

import static dev.loam.nouns.NockException.crash;

import java.util.ArrayDeque;
import java.util.function.BinaryOperator;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * An interpreter for Nock 4K, with no jets. It keeps its own stack, on which tail calls take no
 * room. It reads handles in place, and a product shares what it keeps of the subject.
 */
public final class Nock {
  /** The steps that a computation may take unless it is given another limit. */
  public static final long DEFAULT_MAX_STEPS = 10_000_000;

  private static final Atom YES = Atom.ZERO;
  private static final Atom NO = Atom.of(1);

  /**
   * The continuations that wait for a product, innermost first. Each sets a product or starts a new
   * computation.
   */
  private final ArrayDeque<Consumer<Noun>> waiting = new ArrayDeque<>();

  private final long maxSteps;
  private long steps;

  // Either there is a product, or the formula is still to be run on the subject.
  private Noun subject;
  private Noun formula;
  private @Nullable Noun product;

  private Nock(Noun subject, Noun formula, long maxSteps) {
    this.subject = subject;
    this.formula = formula;
    this.maxSteps = maxSteps;
  }

  /** Does {@link #run(Noun, Noun, long)} with {@link #DEFAULT_MAX_STEPS}. */
  public static Noun run(Noun subject, Noun formula) {
    return run(subject, formula, DEFAULT_MAX_STEPS);
  }

  /**
   * Returns {@code *[subject formula]}.
   *
   * @param maxSteps bounds time and memory. A step is one formula, one level of an axis, or one
   *     cell or 8 bytes that are compared or incremented
   * @throws NockException if the formula crashes or runs out of steps
   */
  public static Noun run(Noun subject, Noun formula, long maxSteps) {
    return new Nock(subject, formula, requireSteps(maxSteps)).finish();
  }

  static long requireSteps(long maxSteps) {
    if (maxSteps < 1) {
      throw new IllegalArgumentException("Allow at least one step, not %d.".formatted(maxSteps));
    }
    return maxSteps;
  }

  private Noun finish() {
    while (true) {
      Noun ready = product;
      if (ready == null) {
        spend(1);
        step(subject, cell(formula));
      } else if (waiting.isEmpty()) {
        return ready;
      } else {
        waiting.pop().accept(ready);
      }
    }
  }

  private void step(Noun a, Cell code) {
    Noun operator = code.head();
    Noun operands = code.tail();
    if (operator instanceof Cell) {
      combine(a, operator, operands, Cell::of);
      return;
    }
    switch (operator instanceof Atom.Small small && small.toLong() < 12
        ? (int) small.toLong()
        : -1) {
      case 0 -> product = found(Axis.find(a, axis(operands)));
      case 1 -> product = operands;
      case 2 -> then(a, head(operands), b -> then(a, tail(operands), c -> jump(b, c)));
      case 3 -> then(a, operands, b -> product = b instanceof Cell ? YES : NO);
      case 4 -> then(a, operands, b -> product = increment(b));
      case 5 -> combine(a, head(operands), tail(operands), this::compare);
      case 6 -> then(a, head(operands), test -> jump(a, choose(test, tail(operands))));
      case 7 -> then(a, head(operands), b -> jump(b, tail(operands)));
      case 8 -> then(a, head(operands), b -> jump(Cell.of(b, a), tail(operands)));
      case 9 -> then(a, tail(operands), c -> jump(c, found(Axis.find(c, axis(head(operands))))));
      case 10 -> edit(a, cell(head(operands)), tail(operands));
      case 11 -> hint(a, head(operands), tail(operands));
      default -> throw crash("there is no opcode " + operator);
    }
  }

  private void edit(Noun a, Cell change, Noun target) {
    combine(a, change.tail(), target, (c, d) -> found(Axis.replace(d, axis(change.head()), c)));
  }

  /** A dynamic hint's product is dropped, but it is computed, as it may crash. */
  private void hint(Noun a, Noun hint, Noun body) {
    if (hint instanceof Cell dynamic) {
      then(a, dynamic.tail(), _ -> jump(a, body));
    } else {
      jump(a, body);
    }
  }

  /** Goes on with another computation, whose product is that of the present one. */
  private void jump(Noun newSubject, Noun newFormula) {
    subject = newSubject;
    formula = newFormula;
    product = null;
  }

  private void then(Noun a, Noun first, Consumer<Noun> next) {
    waiting.push(next);
    jump(a, first);
  }

  private void combine(Noun a, Noun first, Noun second, BinaryOperator<Noun> operator) {
    then(a, first, b -> then(a, second, c -> product = operator.apply(b, c)));
  }

  private Noun increment(Noun noun) {
    if (!(noun instanceof Atom atom)) {
      throw crash("a cell cannot be incremented");
    }
    spend(atom.bitLength() / Long.SIZE);
    return atom.increment();
  }

  private Noun compare(Noun left, Noun right) {
    var equality = new Equality();
    boolean isEqual = equality.test(left, right);
    spend(equality.work());
    return isEqual ? YES : NO;
  }

  private static Noun choose(Noun test, Noun branches) {
    if (test instanceof Atom.Small atom && atom.toLong() <= 1) {
      return atom.toLong() == 0 ? head(branches) : tail(branches);
    }
    throw crash("a test gave neither 0 nor 1");
  }

  private Atom axis(Noun noun) {
    if (!(noun instanceof Atom axis)) {
      throw crash("an axis is a cell");
    }
    spend(Math.max(0, axis.bitLength() - 1));
    return axis;
  }

  private static Noun found(@Nullable Noun result) {
    if (result == null) {
      throw crash("an axis is 0, or leads into an atom");
    }
    return result;
  }

  private static Noun head(Noun code) {
    return cell(code).head();
  }

  private static Noun tail(Noun code) {
    return cell(code).tail();
  }

  private static Cell cell(Noun code) {
    if (code instanceof Cell cell) {
      return cell;
    }
    throw crash("a formula has an atom where it needs a cell");
  }

  /**
   * Counts steps against the limit. Logged events record their limits, so a later release must
   * never count more steps for the same work.
   */
  private void spend(long count) {
    steps += count;
    if (steps > maxSteps) {
      throw NockException.outOfSteps(maxSteps);
    }
  }
}
