/** What snapshots, archives and the state machine need of a heap. No part of the public API. */
@NullMarked
package dev.loam.allocator.spi;

import org.jspecify.annotations.NullMarked;
