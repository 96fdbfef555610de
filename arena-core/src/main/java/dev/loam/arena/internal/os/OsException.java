package dev.loam.arena.internal.os;

import dev.loam.arena.StoreException;

/** A system call failed. */
public final class OsException extends StoreException {
  public static final int ENOENT = 2;
  public static final int EINTR = 4;
  public static final int EIO = 5;
  public static final int EAGAIN = 11;
  public static final int ENOMEM = 12;
  public static final int EACCES = 13;
  public static final int EBUSY = 16;
  public static final int EEXIST = 17;
  public static final int EISDIR = 21;
  public static final int EINVAL = 22;
  public static final int EMFILE = 24;
  public static final int ENOTTY = 25;
  public static final int EFBIG = 27;
  public static final int ENOSPC = 28;
  public static final int EROFS = 30;
  public static final int EOPNOTSUPP = 95;
  public static final int EDQUOT = 122;

  private final int errno;

  /** Says that {@code subject} met {@code errno} in an attempt to do {@code action}. */
  public OsException(Object subject, String action, int errno) {
    super(
        "%s: cannot %s: %s.%s"
            .formatted(
                subject, action, Bindings.during(() -> Libc.strerror(errno)), remedy(errno)));
    this.errno = errno;
  }

  public int errno() {
    return errno;
  }

  /** Returns whether the cause is a lack of space, which leaves what was written before intact. */
  public boolean isFull() {
    return errno == ENOSPC || errno == EDQUOT || errno == EFBIG;
  }

  private static String remedy(int errno) {
    return switch (errno) {
      case ENOENT -> " Check the path, and that its folder exists.";
      case EACCES, EROFS -> " Check the permissions, or open the store read-only.";
      case EISDIR -> " A store is a file: name one inside the folder.";
      case EMFILE -> " Close other files, or raise ulimit -n.";
      case ENOMEM -> " Close other stores and views, or raise ulimit -v or vm.max_map_count.";
      case EIO -> " Check the disk and the kernel's log.";
      default -> "";
    };
  }
}
