/** Numbered, durable events: start from {@link dev.loam.eventlog.EventLog}. */
@NullMarked
package dev.loam.eventlog;

import org.jspecify.annotations.NullMarked;
