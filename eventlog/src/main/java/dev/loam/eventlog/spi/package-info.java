/** Moves whole logs out of a store and into one, for archives. No part of the public API. */
@NullMarked
package dev.loam.eventlog.spi;

import org.jspecify.annotations.NullMarked;
