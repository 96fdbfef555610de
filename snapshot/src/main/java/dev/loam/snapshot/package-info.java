/** Named commits of a heap: start from {@link dev.loam.snapshot.Snapshots}. */
@NullMarked
package dev.loam.snapshot;

import org.jspecify.annotations.NullMarked;
