/**
 * Allocations as Agrona buffers, with no copy. Using this package needs {@code
 * java.base/jdk.internal.misc} opened to Agrona.
 */
@NullMarked
package dev.loam.allocator.agrona;

import org.jspecify.annotations.NullMarked;
