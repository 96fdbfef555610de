/** What the packages of this module share. It is not exported. */
@NullMarked
package dev.loam.nouns.internal;

import org.jspecify.annotations.NullMarked;
