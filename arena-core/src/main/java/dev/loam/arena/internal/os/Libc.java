package dev.loam.arena.internal.os;

import com.sun.jna.Native;

/**
 * The C library, for users of {@link Bindings}. Pointers are plain longs, and a failure leaves its
 * cause in {@link #errno()}.
 */
final class Libc {
  static final int O_RDONLY = 0;
  static final int O_RDWR = 2;
  static final int O_CREAT = 0x40;
  static final int O_EXCL = 0x80;
  static final int O_NONBLOCK = 0x800;
  static final int O_DSYNC = 0x1000;
  static final int O_DIRECT = com.sun.jna.Platform.isARM() ? 0x10000 : 0x4000;
  static final int O_TMPFILE = com.sun.jna.Platform.isARM() ? 0x404000 : 0x410000;
  static final int O_CLOEXEC = 0x80000;
  static final int PROT_READ = 1;
  static final int PROT_WRITE = 2;
  static final int MAP_SHARED = 1;
  static final int MAP_PRIVATE_ANONYMOUS = 0x22;
  static final int MAP_SHARED_VALIDATE_SYNC = 0x80003;
  static final int MREMAP_MAYMOVE = 1;
  static final int MS_SYNC = 4;
  static final int MADV_HUGEPAGE = 14;
  static final int MADV_POPULATE_WRITE = 23;
  static final int RLIMIT_AS = 9;
  static final int SYS_GETCPU = com.sun.jna.Platform.isARM() ? 168 : 309;
  static final int SYS_FUTEX = com.sun.jna.Platform.isARM() ? 98 : 202;

  static final long MAP_FAILED = -1;

  private Libc() {}

  static int errno() {
    return Native.getLastError();
  }

  static native String strerror(int errno);

  static native int getpagesize();

  static native int getrlimit(int resource, long[] limits);

  static native long syscall(long number, int[] first, int[] second, long third);

  static native long syscall(
      long number, long first, long second, long third, long fourth, long fifth);

  static native int open(byte[] path, int flags, int mode);

  static native int linkat(int fromFolder, byte[] from, int toFolder, byte[] to, int flags);

  static native int memfd_create(String name, int flags);

  static native int close(int fd);

  static native long pread(int fd, long buffer, long size, long offset);

  static native long pwrite(int fd, long buffer, long size, long offset);

  static native int fsync(int fd);

  static native int fdatasync(int fd);

  static native int sync_file_range(int fd, long offset, long size, int flags);

  static native int fallocate(int fd, int mode, long offset, long size);

  static native int ftruncate(int fd, long length);

  static native long lseek(int fd, long offset, int whence);

  static native int statx(int fd, byte[] path, int flags, int mask, long[] result);

  static native int fstatfs(int fd, long[] result);

  static native int fcntl(int fd, int command, long[] argument);

  static native int ioctl(int fd, long request, long[] argument);

  static native long malloc(long size);

  static native long aligned_alloc(long alignment, long size);

  static native void free(long address);

  static native long mmap(long address, long size, int protection, int flags, int fd, long offset);

  static native long mremap(long address, long oldSize, long newSize, int flags);

  static native int munmap(long address, long size);

  static native int msync(long address, long size, int flags);

  static native int madvise(long address, long size, int advice);
}
