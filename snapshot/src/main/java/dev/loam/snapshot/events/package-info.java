/** Logs whose events are objects, usually the records of a sealed interface. */
@NullMarked
package dev.loam.snapshot.events;

import org.jspecify.annotations.NullMarked;
