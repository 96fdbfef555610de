/** Moves the event log of Vere, Urbit's runtime, into a store and out again. */
@NullMarked
package dev.loam.nouns.vere;

import org.jspecify.annotations.NullMarked;
