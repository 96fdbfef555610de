/** What a store keeps about snapshots and state machines. No part of the public API. */
@NullMarked
package dev.loam.snapshot.internal;

import org.jspecify.annotations.NullMarked;
