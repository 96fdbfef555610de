package dev.loam.arena.internal.os;

import static java.lang.foreign.MemoryLayout.PathElement.groupElement;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.lang.foreign.ValueLayout.JAVA_SHORT;

import java.lang.foreign.Arena;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.StructLayout;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Makes many small writes to the page cache with few system calls. Linux carries out a buffered
 * {@code io_submit} at once, in order and on the caller's thread, where io_uring would hand it to
 * another and is often forbidden. The process has one context, set up when first worth it.
 */
public final class WriteBatch {
  /** Bytes in native memory, and where in a file they go. */
  public record Write(long offset, MemorySegment source) {}

  private static final int LEAST_WRITES = 8;
  private static final int DEPTH = 128;

  private static final short PWRITE = 1;

  private static final StructLayout REQUEST = // struct iocb
      MemoryLayout.structLayout(
          JAVA_LONG.withName("tag"), // Comes back as an event's first word.
          MemoryLayout.paddingLayout(8),
          JAVA_SHORT.withName("opcode"),
          MemoryLayout.paddingLayout(2),
          JAVA_INT.withName("fd"),
          JAVA_LONG.withName("source"),
          JAVA_LONG.withName("sizeBytes"),
          JAVA_LONG.withName("offset"),
          MemoryLayout.paddingLayout(16));
  private static final long TAG = REQUEST.byteOffset(groupElement("tag"));
  private static final long OPCODE = REQUEST.byteOffset(groupElement("opcode"));
  private static final long FD = REQUEST.byteOffset(groupElement("fd"));
  private static final long SOURCE = REQUEST.byteOffset(groupElement("source"));
  private static final long SIZE_BYTES = REQUEST.byteOffset(groupElement("sizeBytes"));
  private static final long OFFSET = REQUEST.byteOffset(groupElement("offset"));
  private static final int EVENT_BYTES = 32; // struct io_event
  private static final int EVENT_RESULT = 16;

  private static @Nullable WriteBatch shared;

  static {
    Bindings.setBeforeUnbinding(WriteBatch::dropContext);
  }

  private final ReentrantLock lock = new ReentrantLock();
  private final MemorySegment requests =
      Arena.ofAuto().allocate(DEPTH * REQUEST.byteSize(), Long.BYTES);
  private final MemorySegment pointers = Arena.ofAuto().allocate(DEPTH * Long.BYTES, Long.BYTES);
  private final MemorySegment events = Arena.ofAuto().allocate(DEPTH * EVENT_BYTES, Long.BYTES);

  /** 0 if the kernel refused, as a sandbox or a full {@code fs.aio-max-nr} makes it. */
  private long context;

  private WriteBatch() {
    if (Libc.syscall(Libc.SYS_IO_SETUP, DEPTH, events.address(), 0, 0, 0) == 0) {
      context = events.get(JAVA_LONG, 0);
    }
    for (int i = 0; i < DEPTH; i++) {
      pointers.setAtIndex(JAVA_LONG, i, requests.address() + i * REQUEST.byteSize());
    }
  }

  /**
   * Makes the first writes of a list, and returns how many. The caller makes the rest one by one,
   * and so learns of any failure.
   */
  public static int tryWrite(OsFile file, List<Write> writes) {
    return writes.size() < LEAST_WRITES ? 0 : shared().tryAll(file.fd(), writes);
  }

  /** Gives the context back to the kernel, which has only so many. No file may be open. */
  private static synchronized void dropContext() {
    if (shared != null && shared.context != 0) {
      Libc.syscall(Libc.SYS_IO_DESTROY, shared.context, 0, 0, 0, 0);
    }
    shared = null;
  }

  private static synchronized WriteBatch shared() {
    if (shared == null) {
      shared = new WriteBatch();
    }
    return shared;
  }

  private int tryAll(int fd, List<Write> writes) {
    if (!lock.tryLock()) {
      return 0;
    }
    try {
      int done = 0;
      while (done < writes.size()) {
        List<Write> part = writes.subList(done, Math.min(done + DEPTH, writes.size()));
        if (context == 0 || !submit(fd, part)) {
          break;
        }
        done += part.size();
      }
      return done;
    } finally {
      lock.unlock();
    }
  }

  /** Returns whether all were written whole. None is under way on return. */
  private boolean submit(int fd, List<Write> writes) {
    long at = 0;
    for (Write write : writes) {
      requests.set(JAVA_LONG, at + TAG, write.source.byteSize());
      requests.set(JAVA_SHORT, at + OPCODE, PWRITE);
      requests.set(JAVA_INT, at + FD, fd);
      requests.set(JAVA_LONG, at + SOURCE, OsFile.addressOf(write.source));
      requests.set(JAVA_LONG, at + SIZE_BYTES, write.source.byteSize());
      requests.set(JAVA_LONG, at + OFFSET, write.offset);
      at += REQUEST.byteSize();
    }
    long usable = context;
    context = 0; // Until every event is collected, or a later batch could take them for its own.
    long count = Libc.syscall(Libc.SYS_IO_SUBMIT, usable, writes.size(), pointers.address(), 0, 0);
    boolean isWhole = count == writes.size();
    for (long left = count, got; left > 0; left -= Math.max(got, 0)) {
      got = Libc.syscall(Libc.SYS_IO_GETEVENTS, usable, left, left, events.address(), 0);
      if (got < 0 && Libc.errno() != OsException.EINTR) {
        return false;
      }
      for (long event = 0; event < got * EVENT_BYTES; event += EVENT_BYTES) {
        isWhole &= events.get(JAVA_LONG, event + EVENT_RESULT) == events.get(JAVA_LONG, event);
      }
    }
    context = usable;
    return isWhole;
  }
}
