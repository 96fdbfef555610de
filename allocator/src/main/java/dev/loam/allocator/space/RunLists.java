package dev.loam.allocator.space;

import static dev.loam.allocator.space.Descriptor.NEXT;
import static dev.loam.allocator.space.Descriptor.PREVIOUS;

/** Doubly linked lists of runs. A list is named by the offset of its head; page 0 ends it. */
record RunLists(Words words, Directory directory) {
  void push(long list, int page) {
    int next = words.getInt(list);
    long descriptor = directory.descriptor(page);
    words.putInt(descriptor + NEXT, next);
    words.putInt(descriptor + PREVIOUS, 0);
    if (next != 0) {
      words.putInt(directory.descriptor(next) + PREVIOUS, page);
    }
    words.putInt(list, page);
  }

  void remove(long list, int page) {
    long descriptor = directory.descriptor(page);
    int next = words.getInt(descriptor + NEXT);
    int previous = words.getInt(descriptor + PREVIOUS);
    long forward = previous == 0 ? list : directory.descriptor(previous) + NEXT;
    long backward = directory.descriptor(next) + PREVIOUS;
    if (words.getInt(forward) != page || (next != 0 && words.getInt(backward) != page)) {
      throw words.damaged("the list that holds page %d is broken".formatted(page));
    }
    words.putInt(forward, next);
    if (next != 0) {
      words.putInt(backward, previous);
    }
    words.putInt(descriptor + NEXT, 0);
    words.putInt(descriptor + PREVIOUS, 0);
  }
}
