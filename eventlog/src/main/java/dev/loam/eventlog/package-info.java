/**
 * Numbered, durable events: start from {@link dev.loam.eventlog.EventLog}.
 *
 * <p>Applications implement the handlers. Only Loam implements the other interfaces, and later
 * versions may add methods to them.
 */
@NullMarked
package dev.loam.eventlog;

import org.jspecify.annotations.NullMarked;
