package dev.loam.arena.internal.state;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.index.Tree;
import dev.loam.arena.internal.pending.Layer;
import dev.loam.arena.internal.pending.Layers;
import dev.loam.arena.spi.ArenaInfo;
import dev.loam.arena.spi.ArenaName;
import org.jspecify.annotations.Nullable;

/**
 * One arena of the state: layers over a base. An arena in the catalog changes only through
 * operations. One outside the catalog is a <em>view</em>, whose content stays the same.
 */
public final class ArenaRecord {
  private final long id;
  private final boolean isTape;
  ArenaName name;
  volatile Base base;
  volatile Layers layers = Layers.NONE;
  volatile long sizeBytes;
  byte[] label = new byte[0];

  ArenaRecord(long id, boolean isTape, ArenaName name, Base base) {
    this.id = id;
    this.isTape = isTape;
    this.name = name;
    this.base = base;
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
    return base.tree;
  }

  public Base base() {
    return base;
  }

  public Layers layers() {
    return layers;
  }

  /** Returns the layer that the writer adds this arena's commits to, if it has one. */
  public @Nullable Layer openLayer() {
    Layer newest = layers.isEmpty() ? null : layers.list().getLast();
    return newest != null && newest.isOpen() ? newest : null;
  }

  /** Has the next commit start a new layer. */
  public void closeLayer() {
    if (!layers.isEmpty()) {
      layers.list().getLast().setOpen(false);
    }
  }

  /**
   * Returns the arena's name for messages. A temporary arena uses the name of the one it copies.
   */
  public String owner() {
    return name.isTemporary() ? tree().owner() : name.toString();
  }

  public long sizeBytes() {
    return sizeBytes;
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

  /**
   * Replaces the layers and closes the old ones. This record now owns {@code value}, and closes it.
   */
  void setLayers(Layers value) {
    Layers old = layers;
    layers = value;
    old.close();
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
