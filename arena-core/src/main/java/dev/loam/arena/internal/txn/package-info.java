/** Writing: transactions, checkpoints, the placement of pages, and cleaning. */
@NullMarked
package dev.loam.arena.internal.txn;

import org.jspecify.annotations.NullMarked;
