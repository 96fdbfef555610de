/** Space: physical slots, the logical segments that lie in them, and their live blocks. */
@NullMarked
package dev.loam.arena.internal.segment;

import org.jspecify.annotations.NullMarked;
