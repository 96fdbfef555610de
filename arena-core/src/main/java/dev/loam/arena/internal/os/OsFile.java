package dev.loam.arena.internal.os;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.ByteArrayOutputStream;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * An open file descriptor. Unlike a {@code FileChannel}, it survives interrupts. Buffers must be
 * native memory, and the owner must not close it while a call is under way.
 */
public final class OsFile implements AutoCloseable {
  private static final int OWNER_ONLY = 0600;
  private static final int PUNCH_HOLE = 3;
  private static final int ZERO_RANGE = 0x11;
  private static final int SEEK_END = 2;
  private static final int AT_EMPTY_PATH = 0x1000;
  private static final int AT_FDCWD = -100;
  private static final int AT_SYMLINK_FOLLOW = 0x400;
  private static final int STATX_BASIC = 0x7ff;
  private static final int START_WRITING = 2;
  private static final long BLKDISCARD = 0x1277;
  private static final int STATX_WORDS = 32;
  private static final long GET_FLAGS = 0x80086601L;
  private static final long SET_FLAGS = 0x40086602L;
  private static final long NO_COPY_ON_WRITE = 0x800000;

  /** How to open a file. */
  public enum Access {
    READ(Libc.O_RDONLY),
    WRITE(Libc.O_RDWR),
    /** Creates the file, readable by its owner alone, if it is absent. */
    CREATE(Libc.O_RDWR | Libc.O_CREAT),
    /** Given a folder, creates a file in it that has no name. */
    NAMELESS(Libc.O_RDWR | Libc.O_TMPFILE),
    /** For a block device: fails if it is mounted, or open like this elsewhere. */
    EXCLUSIVE(Libc.O_RDWR | Libc.O_EXCL),
    /** Each write is durable on return, and syncs nothing else of the file. */
    DURABLE(Libc.O_RDWR | Libc.O_DSYNC),
    /** Transfers whole pages straight to the disk, and drops them from the page cache. */
    DIRECT(Libc.O_RDWR | Libc.O_DIRECT);

    private final int flags;

    Access(int flags) {
      this.flags = flags;
    }
  }

  /**
   * What kind of file this is.
   *
   * @param device "major:minor" of the block device that it is, or that it lies on
   * @param inode with {@code inodeDevice}, tells this file or device node from any other
   */
  public record Status(
      boolean isRegular,
      boolean isBlockDevice,
      long diskBytes,
      String device,
      long linkCount,
      long inodeDevice,
      long inode) {
    public boolean isSameFile(Status other) {
      return inodeDevice == other.inodeDevice && inode == other.inode;
    }

    /** Reads a {@code struct statx}. */
    private static Status of(long[] words) {
      long type = words[3] >>> 32 & 0xf000;
      long device = type == 0x6000 ? words[16] : words[17];
      return new Status(
          type == 0x8000,
          type == 0x6000,
          words[6] * 512,
          (int) device + ":" + (device >>> 32),
          (int) words[2],
          words[17],
          words[4]);
    }
  }

  /** The file system that holds the file: its magic number, and the room left to users. */
  public record FileSystem(long type, long freeBytes) {}

  private final Path path;
  private int fd;
  private boolean isNameless;

  private OsFile(Path path, int fd) {
    this.path = path;
    this.fd = fd;
    Bindings.acquire();
  }

  public static OsFile open(Path path, Access access) {
    return open(path, bytesOf(path), access);
  }

  private static OsFile open(Path path, byte[] name, Access access) {
    // Without O_NONBLOCK, opening a named pipe would wait for its other end.
    int fd =
        Bindings.during(
            () -> Libc.open(name, access.flags | Libc.O_CLOEXEC | Libc.O_NONBLOCK, OWNER_ONLY));
    if (fd < 0) {
      throw new OsException(path, "open it", Libc.errno());
    }
    return new OsFile(path, fd);
  }

  /** Creates a file that lives in memory and has no name. */
  public static OsFile inMemory(String label) {
    int fd = Bindings.during(() -> Libc.memfd_create(label, 1));
    if (fd < 0) {
      throw new OsException(label, "create a file in memory", Libc.errno());
    }
    return new OsFile(Path.of("/proc/self/fd/" + fd), fd);
  }

  /** Opens this very file again, even if it has been renamed since. */
  public OsFile reopen(Access access) {
    return open(path, ("/proc/self/fd/" + fd + "\0").getBytes(US_ASCII), access);
  }

  /** Reopens a file that has no name yet, for writing. Messages call it {@code future}. */
  public OsFile reopenNameless(Path future) {
    OsFile file = openAs(future, pathOfDescriptor(), Access.WRITE);
    file.isNameless = true;
    return file;
  }

  /** Returns whether {@link #path()} is only the name that the file is to get. */
  public boolean isNameless() {
    return isNameless;
  }

  /** Returns a path that leads this process to this very file. */
  public Path pathOfDescriptor() {
    return Path.of("/proc/self/fd/" + fd);
  }

  /** Gives the file another name, or its first. */
  public void link(Path name) {
    if (Libc.linkat(
            AT_FDCWD, bytesOf(pathOfDescriptor()), AT_FDCWD, bytesOf(name), AT_SYMLINK_FOLLOW)
        != 0) {
      throw new OsException(name, "create it", Libc.errno());
    }
  }

  /** Opens {@code actual}, which messages call {@code path}. */
  public static OsFile openAs(Path path, Path actual, Access access) {
    return open(path, bytesOf(actual), access);
  }

  /** Syncs a folder, which makes the names of its files durable. */
  public static void syncFolder(Path folder) {
    try (OsFile opened = open(folder, Access.READ)) {
      opened.check(Libc.fsync(opened.fd), "sync it");
    }
  }

  public Path path() {
    return path;
  }

  public int fd() {
    return fd;
  }

  /** Reads until {@code target} is full or the file ends, and returns how much that was. */
  public long read(long offset, MemorySegment target) {
    long done = 0;
    while (done < target.byteSize()) {
      long count =
          Libc.pread(fd, addressOf(target) + done, target.byteSize() - done, offset + done);
      if (count == 0) {
        break;
      }
      done += transferred(count, "read");
    }
    return done;
  }

  public void write(long offset, MemorySegment source) {
    for (long done = 0; done < source.byteSize(); ) {
      long count =
          Libc.pwrite(fd, addressOf(source) + done, source.byteSize() - done, offset + done);
      if (count == 0) {
        throw new OsException(path, "write", OsException.ENOSPC);
      }
      done += transferred(count, "write");
    }
  }

  public void sync() {
    check(Libc.fdatasync(fd), "sync");
  }

  /**
   * Syncs only a range. Linux offers that only through {@code msync}, which also covers bytes that
   * were written with system calls.
   */
  public void sync(long offset, long sizeBytes) {
    long start = offset & -4096L;
    try (var range = map(start, offset + sizeBytes - start, false)) {
      check(Libc.msync(range.bytes().address(), range.bytes().byteSize(), Libc.MS_SYNC), "sync");
    }
  }

  /** Starts writing dirty pages out, without waiting. An error is left for the next sync. */
  public void startWriteback() {
    Libc.sync_file_range(fd, 0, 0, START_WRITING);
  }

  /** Sets disk space aside, and returns false if the file system cannot do that. */
  public boolean allocate(long offset, long sizeBytes) {
    return fallocate(0, offset, sizeBytes);
  }

  /** Turns a range into zeros that take no space, and returns false if the device cannot. */
  public boolean punch(long offset, long sizeBytes) {
    return fallocate(PUNCH_HOLE, offset, sizeBytes);
  }

  /** Makes a range zeros that keep their space, and returns false if the device cannot. */
  public boolean zeroRange(long offset, long sizeBytes) {
    return fallocate(ZERO_RANGE, offset, sizeBytes);
  }

  /** Tells a block device that a range is not needed, if it cares to know. */
  public void discard(long offset, long sizeBytes) {
    Libc.ioctl(fd, BLKDISCARD, new long[] {offset, sizeBytes});
  }

  public void truncate(long lengthBytes) {
    check(Libc.ftruncate(fd, lengthBytes), "change its length");
  }

  public long lengthBytes() {
    return check(Libc.lseek(fd, 0, SEEK_END), "find its length");
  }

  public Status status() {
    var words = new long[STATX_WORDS];
    check(Libc.statx(fd, new byte[1], AT_EMPTY_PATH, STATX_BASIC, words), "look at it");
    return Status.of(words);
  }

  /** Returns what an absolute path leads to, or null if that cannot be told. Opens nothing. */
  public static @Nullable Status statusOf(Path path) {
    var words = new long[STATX_WORDS];
    return Libc.statx(-1, bytesOf(path), 0, STATX_BASIC, words) == 0 ? Status.of(words) : null;
  }

  /** Asks btrfs to overwrite this empty file in place. Other file systems do anyway, or cannot. */
  public void turnOffCopyOnWrite() {
    var flags = new long[1];
    if (Libc.ioctl(fd, GET_FLAGS, flags) == 0) {
      flags[0] |= NO_COPY_ON_WRITE;
      Libc.ioctl(fd, SET_FLAGS, flags);
    }
  }

  public FileSystem fileSystem() {
    var words = new long[16]; // struct statfs
    check(Libc.fstatfs(fd, words), "look at its file system");
    return new FileSystem(words[0] & 0xffffffffL, words[1] * words[4]);
  }

  /** Maps a range shared. */
  public FileMapping map(long offset, long sizeBytes, boolean writable) {
    int protection = Libc.PROT_READ | (writable ? Libc.PROT_WRITE : 0);
    long address = Libc.mmap(0, sizeBytes, protection, Libc.MAP_SHARED, fd, offset);
    if (address == Libc.MAP_FAILED) {
      throw new OsException(path, "map it", Libc.errno());
    }
    return new FileMapping(address, sizeBytes);
  }

  /** Maps a range with {@code MAP_SYNC}, or returns null if the kernel does not grant that. */
  public @Nullable FileMapping mapPersistent(long offset, long sizeBytes) {
    int protection = Libc.PROT_READ | Libc.PROT_WRITE;
    long address = Libc.mmap(0, sizeBytes, protection, Libc.MAP_SHARED_VALIDATE_SYNC, fd, offset);
    return address == Libc.MAP_FAILED ? null : new FileMapping(address, sizeBytes);
  }

  @Override
  public void close() {
    if (fd >= 0) {
      Libc.close(fd);
      fd = -1;
      Bindings.release();
    }
  }

  private boolean fallocate(int mode, long offset, long sizeBytes) {
    while (Libc.fallocate(fd, mode, offset, sizeBytes) != 0) {
      int errno = Libc.errno();
      if (errno == OsException.EOPNOTSUPP) {
        return false;
      }
      if (errno != OsException.EINTR) {
        throw new OsException(path, mode == 0 ? "set space aside" : "give space back", errno);
      }
    }
    return true;
  }

  private long transferred(long count, String action) {
    return count < 0 && Libc.errno() == OsException.EINTR ? 0 : check(count, action);
  }

  private long check(long result, String action) {
    if (result < 0) {
      throw new OsException(path, action, Libc.errno());
    }
    return result;
  }

  static long addressOf(MemorySegment buffer) {
    if (!buffer.isNative()) {
      throw new IllegalArgumentException("System calls need native memory.");
    }
    return buffer.address();
  }

  /** A path's URI spells out its exact bytes, which its string does not in every locale. */
  private static byte[] bytesOf(Path path) {
    String escaped = path.toUri().getRawPath();
    var bytes = new ByteArrayOutputStream();
    for (int i = 0; i < escaped.length(); i += escaped.charAt(i) == '%' ? 3 : 1) {
      char c = escaped.charAt(i);
      bytes.write(c == '%' ? HexFormat.fromHexDigits(escaped, i + 1, i + 3) : c);
    }
    bytes.write(0);
    return bytes.toByteArray();
  }
}
