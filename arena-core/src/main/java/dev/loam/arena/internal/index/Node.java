package dev.loam.arena.internal.index;

import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.ByteOrder;

/** One block of a tree. It has no header: its parent knows its level, and holds its checksum. */
sealed interface Node permits Branch, Leaf {
  ValueLayout.OfLong U64 = ValueLayout.JAVA_LONG.withOrder(ByteOrder.LITTLE_ENDIAN);
  ValueLayout.OfInt U32 = ValueLayout.JAVA_INT.withOrder(ByteOrder.LITTLE_ENDIAN);

  /** Writes the node over a block of zeros. */
  void encode(MemorySegment block);
}
