/**
 * The log on the store's tapes. A log is one property, {@link
 * dev.loam.eventlog.internal.LogRecord}, and a chain of epochs. An epoch is two tapes, laid out by
 * {@link dev.loam.eventlog.internal.EpochLayout}. One transaction extends both, so a crash leaves
 * nothing to scan or trim, and the store's page checksums cover both.
 *
 * <p>Locks are taken in this order: the turn to append, the flush lock, an epoch's monitor, the
 * store's lock, the state's monitor.
 */
@NullMarked
package dev.loam.eventlog.internal;

import org.jspecify.annotations.NullMarked;
