package dev.loam.arena.internal.state;

/**
 * The operations that a transaction is made of; {@link OperationWriter} gives their fields. A
 * checkpoint's manifest is a transaction too: the one that builds the state from nothing.
 */
final class Opcode {
  static final byte SEGMENT = 1;
  static final byte MOVE = 2;
  static final byte SWEEP = 3;
  static final byte CREATE = 4;
  static final byte COPY = 5;
  static final byte RENAME = 6;
  static final byte DELETE = 7;
  static final byte LABEL = 8;
  static final byte RESIZE = 9;
  static final byte PUT_PROPERTY = 10;
  static final byte REMOVE_PROPERTY = 11;
  static final byte WINDOW = 12;
  static final byte PAGE = 13;
  static final byte WRITE = 14;
  static final byte ZERO = 15;

  // Only in a manifest.
  static final byte COUNTERS = 16;
  static final byte RANGE = 17;
  static final byte DEAD_BLOCKS = 18;
  static final byte ROOT = 19;

  // Since format 2.
  static final byte CHANGE = 20;
  static final byte SPLIT = 21;
  static final byte WRITTEN_BACK = 22;
  static final byte COPY_BASE = 23;

  // Since format 2, and only in a manifest.
  static final byte SHARE = 24;
  static final byte LAYER = 25;
  static final byte CHAIN = 26;

  private Opcode() {}
}
