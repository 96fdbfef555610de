package dev.loam.arena.internal.state;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.index.Tree;
import dev.loam.arena.spi.ArenaInfo;
import dev.loam.arena.spi.ArenaName;

/** One arena of the state. Only operations change it. */
public final class ArenaRecord {
  private final long id;
  private final boolean isTape;
  ArenaName name;
  Tree tree;
  long sizeBytes;
  byte[] label = new byte[0];
  long version;

  ArenaRecord(long id, boolean isTape, ArenaName name, Tree tree) {
    this.id = id;
    this.isTape = isTape;
    this.name = name;
    this.tree = tree;
  }

  /** Returns a number that no other arena of the store has. */
  public long id() {
    return id;
  }

  public boolean isTape() {
    return isTape;
  }

  public ArenaName name() {
    return name;
  }

  public Tree tree() {
    return tree;
  }

  public long sizeBytes() {
    return sizeBytes;
  }

  /** Returns the transaction that last changed the arena's pages or their blocks. */
  public long version() {
    return version;
  }

  /** Returns how much of a page its checksum covers: all of it, unless it is a tape's last. */
  public int checkedBytes(int window, int page) {
    long offset = (long) window * Places.SLOT_BYTES + Places.bytes(page);
    return isTape ? Math.clamp(sizeBytes - offset, 0, Places.BLOCK_BYTES) : Places.BLOCK_BYTES;
  }

  /** Returns the arena's facts as they are now. */
  public ArenaInfo info() {
    return new Info(name, isTape, sizeBytes, label);
  }

  private static final class Info implements ArenaInfo {
    private final ArenaName name;
    private final boolean isTape;
    private final long sizeBytes;
    private final byte[] label;

    Info(ArenaName name, boolean isTape, long sizeBytes, byte[] label) {
      this.name = name;
      this.isTape = isTape;
      this.sizeBytes = sizeBytes;
      this.label = label;
    }

    @Override
    public ArenaName name() {
      return name;
    }

    @Override
    public boolean isTape() {
      return isTape;
    }

    @Override
    public long sizeBytes() {
      return sizeBytes;
    }

    @Override
    public byte[] label() {
      return label.clone();
    }
  }
}
