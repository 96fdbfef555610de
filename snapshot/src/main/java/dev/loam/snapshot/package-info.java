/**
 * Named commits of a heap: start from {@link dev.loam.snapshot.Snapshots}.
 *
 * <p>Only Loam implements that interface, and later versions may add methods to it.
 */
@NullMarked
package dev.loam.snapshot;

import org.jspecify.annotations.NullMarked;
