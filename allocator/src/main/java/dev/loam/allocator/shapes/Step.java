package dev.loam.allocator.shapes;

/** Converts one part of an item: it takes the part's bytes, and puts their new form. */
@FunctionalInterface
interface Step {
  void run(Transfer item);
}
