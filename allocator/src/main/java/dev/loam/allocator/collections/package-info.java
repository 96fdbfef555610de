/**
 * Maps, lists, strings and byte arrays that live in a {@link dev.loam.allocator.Heap}. {@link
 * dev.loam.allocator.collections.HeapCollection} states the rules that they share.
 */
@NullMarked
package dev.loam.allocator.collections;

import org.jspecify.annotations.NullMarked;
