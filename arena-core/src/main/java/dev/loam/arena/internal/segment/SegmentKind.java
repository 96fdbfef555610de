package dev.loam.arena.internal.segment;

/** What a segment holds. Each kind has its own segments, because their lifetimes differ. */
public enum SegmentKind {
  /** Index nodes, in any order. */
  INDEX(1),
  /** The pages of one window of a paged arena, each at its own offset. */
  HOME(2),
  /** Single pages of paged arenas, in any order. */
  AWAY(3),
  /** One window of a tape. */
  TAPE(4);

  private final int code;

  SegmentKind(int code) {
    this.code = code;
  }

  /** Returns the kind's number on disk. */
  public int code() {
    return code;
  }

  public static SegmentKind of(int code) {
    for (SegmentKind kind : values()) {
      if (kind.code == code) {
        return kind;
      }
    }
    throw new IllegalArgumentException("there is no kind of segment " + code);
  }
}
