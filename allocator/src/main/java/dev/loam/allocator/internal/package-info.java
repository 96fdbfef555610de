/** Open heaps and views: their lock, their life cycle, their roots and their collector. */
@NullMarked
package dev.loam.allocator.internal;

import org.jspecify.annotations.NullMarked;
