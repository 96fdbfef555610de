package dev.loam.arena.internal.journal;

import static java.lang.foreign.MemoryLayout.PathElement.groupElement;
import static java.lang.foreign.MemoryLayout.structLayout;
import static java.nio.ByteOrder.LITTLE_ENDIAN;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.os.NativeBuffer;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.StructLayout;
import java.lang.foreign.ValueLayout;

/**
 * A view of one journal record: a header, part of a transaction's bytes, and zeros up to a whole
 * block. No record crosses a slot, and none shares a block with another, so writing one cannot harm
 * an earlier one.
 */
record JournalRecord(MemorySegment bytes) {
  private static final ValueLayout.OfInt U32 = ValueLayout.JAVA_INT.withOrder(LITTLE_ENDIAN);
  private static final ValueLayout.OfLong U64 = ValueLayout.JAVA_LONG.withOrder(LITTLE_ENDIAN);
  private static final StructLayout HEADER =
      structLayout(
          U32.withName("checksum"), // Of the rest of the header, and the payload.
          U32.withName("payloadBytes"),
          U64.withName("seal"), // The chain's seed and the record's own place.
          U64.withName("transaction"),
          U64.withName("nextSlot"), // Where the chain goes on when this slot is full.
          U64.withName("writer"), // Random, so that two attempts at a transaction never mix.
          U32.withName("previous"), // The checksum of the record before.
          U32.withName("isLast")); // Whether the transaction ends here.
  private static final long CHECKSUM = offsetOf("checksum");
  private static final long PAYLOAD_BYTES = offsetOf("payloadBytes");
  private static final long SEAL = offsetOf("seal");
  private static final long TRANSACTION = offsetOf("transaction");
  private static final long NEXT_SLOT = offsetOf("nextSlot");
  private static final long WRITER = offsetOf("writer");
  private static final long PREVIOUS = offsetOf("previous");
  private static final long IS_LAST = offsetOf("isLast");

  static final int HEADER_BYTES = (int) HEADER.byteSize();

  /** Returns how many blocks a record with that much payload takes. */
  static int blocksFor(long payloadBytes) {
    return (int) Math.ceilDiv(HEADER_BYTES + payloadBytes, Places.BLOCK_BYTES);
  }

  /** Makes this the record that follows {@code at}, and returns its bytes. */
  MemorySegment write(
      JournalCursor at, long nextSlot, long writer, MemorySegment payload, boolean isLast) {
    bytes.set(U32, PAYLOAD_BYTES, (int) payload.byteSize());
    bytes.set(U64, TRANSACTION, at.transaction() + 1);
    bytes.set(U64, NEXT_SLOT, nextSlot);
    bytes.set(U64, WRITER, writer);
    bytes.set(U32, PREVIOUS, at.checksum());
    bytes.set(U32, IS_LAST, isLast ? 1 : 0);
    bytes.set(U64, SEAL, at.seed() ^ at.place());
    payload().copyFrom(payload);
    MemorySegment blocks = bytes.asSlice(0, Places.bytes(blockCount()));
    blocks.asSlice(HEADER_BYTES + payload.byteSize()).fill((byte) 0);
    bytes.set(U32, CHECKSUM, computeChecksum());
    return blocks;
  }

  /** Returns whether the header alone could be that of a record written at {@code place}. */
  boolean belongsAt(long seed, long place) {
    return bytes.get(U64, SEAL) == (seed ^ place)
        && payloadBytes() >= 0
        && blockCount() <= JournalCursor.roomAt(place);
  }

  boolean isIntact() {
    return checksum() == computeChecksum();
  }

  int checksum() {
    return bytes.get(U32, CHECKSUM);
  }

  int blockCount() {
    return blocksFor(payloadBytes());
  }

  long transaction() {
    return bytes.get(U64, TRANSACTION);
  }

  long nextSlot() {
    return bytes.get(U64, NEXT_SLOT);
  }

  int previous() {
    return bytes.get(U32, PREVIOUS);
  }

  boolean isLast() {
    return bytes.get(U32, IS_LAST) != 0;
  }

  MemorySegment payload() {
    return bytes.asSlice(HEADER_BYTES, payloadBytes());
  }

  private int payloadBytes() {
    return bytes.get(U32, PAYLOAD_BYTES);
  }

  private int computeChecksum() {
    return NativeBuffer.crcOf(
        bytes.asSlice(PAYLOAD_BYTES, HEADER_BYTES - PAYLOAD_BYTES + payloadBytes()));
  }

  private static long offsetOf(String field) {
    return HEADER.byteOffset(groupElement(field));
  }
}
