/** Nouns, in Java memory and in a heap, with their hash, their serial form and Nock. */
@NullMarked
package dev.loam.nouns;

import org.jspecify.annotations.NullMarked;
