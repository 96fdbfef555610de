/** System calls and the C pager. No other layer calls native code. */
@NullMarked
package dev.loam.arena.internal.os;

import org.jspecify.annotations.NullMarked;
