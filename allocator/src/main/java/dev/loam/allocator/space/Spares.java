package dev.loam.allocator.space;

import static dev.loam.allocator.space.Descriptor.LISTED;
import static dev.loam.allocator.space.Descriptor.SHAPE;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The fast path for short-lived objects: small slots that were allocated and freed since the last
 * commit, kept at hand so that neither freeing nor reusing one touches a list.
 *
 * <p>In its slab a spare is changed but not live, like a committed slot that has been freed. So
 * nothing else takes it, and once the spares are forgotten the commit frees it.
 */
final class Spares {
  private static final int MAX_SLOT_BYTES = 1024;
  private static final int MAX_DEPTH = 64;
  private static final int RECENT_PAGES = 512;

  /** The spares of one type and bin: a reference and a handle for each. */
  private static final class Stack {
    final long[] entries = new long[2 * MAX_DEPTH];
    int end;
  }

  /** The cached result of looking up a page, which is valid until the page's slab is released. */
  private static final class Recent {
    long page;
    long start;
    long descriptor;
    int shape;
    Bin bin = Bin.at(0);
    Stack stack;

    Recent(Stack stack) {
      this.stack = stack;
    }
  }

  private final Words words;
  private final @Nullable Stack[] stacks = new Stack[Descriptor.METADATA * Bin.COUNT];
  private final List<Stack> made = new ArrayList<>();
  private final @Nullable Recent[] recent = new Recent[RECENT_PAGES];

  Spares(Words words) {
    this.words = words;
  }

  /** Allocates a spare and returns it, or returns 0 if there is none. */
  long take(int sizeBytes, int type) {
    Bin bin = Bin.forSize(sizeBytes);
    Stack stack = stacks[type * Bin.COUNT + bin.index()];
    if (stack == null || stack.end == 0) {
      return 0;
    }
    int end = stack.end -= 2;
    long ref = stack.entries[end];
    long descriptor = Allocations.descriptorAt(stack.entries[end + 1]);
    int slot = Allocations.slotAt(stack.entries[end + 1]);
    long at = Bin.liveWord(descriptor, slot >>> 6);
    words.putLong(at, words.getLong(at) | 1L << slot);
    bin.setSize(words, descriptor, slot, sizeBytes);
    words.zero(ref, bin.slotBytes());
    return ref;
  }

  /**
   * Frees {@code ref} as a spare, if it was allocated since the last commit on a page passed to
   * {@link #note}. Returns whether it did.
   */
  boolean keep(long ref) {
    Recent known = recent[Directory.pageOf(ref) & (RECENT_PAGES - 1)];
    if (known == null || known.page != ref >>> 12) {
      return false;
    }
    Stack stack = known.stack;
    int end = stack.end;
    long descriptor = known.descriptor;
    int slot = known.bin.slotAt(ref - known.start);
    if (slot < 0
        || end == 2 * MAX_DEPTH
        || (words.getInt(descriptor + SHAPE) | LISTED) != known.shape) {
      return false;
    }
    long at = Bin.liveWord(descriptor, slot >>> 6);
    long live = words.getLong(at);
    if ((live & words.getLong(at + Long.BYTES) & 1L << slot) == 0) {
      return false;
    }
    words.putLong(at, live & ~(1L << slot));
    stack.entries[end] = ref;
    stack.entries[end + 1] = descriptor << 8 | slot;
    stack.end = end + 2;
    return true;
  }

  /** Notes the page of one of the caller's allocations, if its slots can become spares. */
  void note(long ref, long handle, int shape) {
    Bin bin = Descriptor.bin(shape);
    if (Descriptor.kind(shape) != Descriptor.SLAB
        || (shape & (Descriptor.TOUCHED | Descriptor.COUNTED)) != Descriptor.TOUCHED
        || bin.slotBytes() > MAX_SLOT_BYTES) {
      return;
    }
    Stack stack = stackFor(Descriptor.type(shape) * Bin.COUNT + bin.index());
    int index = Directory.pageOf(ref) & (RECENT_PAGES - 1);
    Recent known = recent[index];
    if (known == null) {
      known = new Recent(stack);
      recent[index] = known;
    }
    known.page = Directory.pageOf(ref);
    known.start = ref - (long) Allocations.slotAt(handle) * bin.slotBytes();
    known.descriptor = Allocations.descriptorAt(handle);
    known.shape = shape | LISTED;
    known.bin = bin;
    known.stack = stack;
  }

  /** Forgets a page whose slab is released. */
  void forgetPage(int page) {
    recent[page & (RECENT_PAGES - 1)] = null;
  }

  /** Forgets all spares. Called before a commit and after a rollback. */
  void forgetAll() {
    if (!made.isEmpty()) {
      made.forEach(stack -> stack.end = 0);
      Arrays.fill(recent, null);
    }
  }

  private Stack stackFor(int index) {
    Stack stack = stacks[index];
    if (stack == null) {
      stack = new Stack();
      stacks[index] = stack;
      made.add(stack);
    }
    return stack;
  }
}
