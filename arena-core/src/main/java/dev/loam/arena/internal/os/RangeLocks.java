package dev.loam.arena.internal.os;

/**
 * Advisory locks on byte ranges of a file. They belong to one opening of the file, so they conflict
 * within a process as between processes, outlast the closing of other descriptors, and die with
 * their holder.
 */
public final class RangeLocks {
  private static final int F_OFD_GETLK = 36;
  private static final int F_OFD_SETLK = 37;
  private static final int SHARED = 0;
  private static final int EXCLUSIVE = 1;
  private static final int NONE = 2;

  private final OsFile file;

  public RangeLocks(OsFile file) {
    this.file = file;
  }

  /** Locks one byte, and returns false if another holder is in the way. */
  public boolean tryLock(long position, boolean exclusive) {
    if (Libc.fcntl(file.fd(), F_OFD_SETLK, flock(exclusive ? EXCLUSIVE : SHARED, position, 1))
        == 0) {
      return true;
    }
    int errno = Libc.errno();
    if (errno != OsException.EAGAIN && errno != OsException.EACCES) {
      throw new OsException(file.path(), "lock it", errno);
    }
    return false;
  }

  public void unlock(long position) {
    Libc.fcntl(file.fd(), F_OFD_SETLK, flock(NONE, position, 1));
  }

  /**
   * Releases every lock. Closing the descriptor is not enough: a mapping, or a child process
   * between fork and exec, keeps the file open.
   */
  public void unlockAll() {
    Libc.fcntl(file.fd(), F_OFD_SETLK, flock(NONE, 0, 0));
  }

  /** Returns whether another opening of the file locks any byte in {@code [from, to)}. */
  public boolean isLockedElsewhere(long from, long to) {
    if (from >= to) {
      return false;
    }
    long[] query = flock(EXCLUSIVE, from, to - from);
    if (Libc.fcntl(file.fd(), F_OFD_GETLK, query) != 0) {
      throw new OsException(file.path(), "ask who has locked it", Libc.errno());
    }
    return (short) query[0] != NONE;
  }

  private static long[] flock(int type, long start, long length) {
    return new long[] {type, start, length, 0};
  }
}
