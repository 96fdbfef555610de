package dev.loam.arena.spi;

/** Changes that become durable together, in order. Each sees the names that earlier ones made. */
public interface Transaction {
  /** Creates an empty paged arena. */
  void createPaged(ArenaName name);

  /** Creates an empty tape. */
  void createTape(ArenaName name);

  /**
   * Gives {@code target} the committed pages, size and label of the paged arena {@code source},
   * sharing the pages. The target is created if it is absent. If it is mapped, it loses its
   * uncommitted changes and shows the new content at the same address; the caller holds its writer
   * lock and has waited for its last commit.
   */
  void copy(ArenaName source, ArenaName target);

  /** Renames an arena. The new name must be free. */
  void rename(ArenaName from, ArenaName to);

  /** Deletes an arena and closes its mapping. Images of it stay whole. */
  void delete(ArenaName name);

  /** Replaces an arena's label. */
  void setLabel(ArenaName name, byte[] label);

  /** Sets a property. All are held in memory and rewritten at each checkpoint, so keep them few. */
  void putProperty(String key, byte[] value);

  /** Removes a property, if it is set. */
  void removeProperty(String key);

  /**
   * Makes the first {@code lengthBytes} of a tape durable. Call it at most once for each tape in a
   * transaction. Those bytes must never change again; other threads may go on storing past them.
   */
  void extend(Tape tape, long lengthBytes);
}
