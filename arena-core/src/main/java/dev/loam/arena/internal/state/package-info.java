/** What a store holds, the operations that change it, and its recovery from the journal. */
@NullMarked
package dev.loam.arena.internal.state;

import org.jspecify.annotations.NullMarked;
