package dev.loam.wasm;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.temporal.ChronoUnit.NANOS;
import static java.util.Map.entry;

import dev.loam.wasm.TrapException.Reason;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * WASI preview 1 without files or sockets. The engine's own keeps descriptors and a clock outside
 * the heap, and writes to memory behind a {@link Trace}'s back; this does neither.
 */
final class Wasi {
  private static final String MODULE = "wasi_snapshot_preview1";

  private static final int SUCCESS = 0;
  private static final int BAD_DESCRIPTOR = 8;
  private static final int INVALID = 28;
  private static final int IO_ERROR = 29;
  private static final int NOT_SEEKABLE = 70;
  private static final int NOT_CAPABLE = 76;

  private static final int REALTIME_CLOCK = 0;
  private static final int CLOCK_COUNT = 4;
  private static final byte CHARACTER_DEVICE = 2;
  private static final long RIGHT_TO_READ = 1 << 1;
  private static final long RIGHT_TO_WRITE = 1 << 6;
  private static final int IOVEC_BYTES = 8;
  private static final int SUBSCRIPTION_BYTES = 48;
  private static final int EVENT_BYTES = 32;
  private static final int MAX_VECTOR = 1024;
  private static final int CHUNK_BYTES = 1 << 20;
  private static final long NAP_NANOS = 10_000_000;

  private static final SecureRandom RANDOM = new SecureRandom();

  /** The monotonic clock is the wall clock at this moment, and runs steadily from there. */
  private static final long MONOTONIC_OFFSET = wallNanos() - System.nanoTime();

  private interface Body {
    int errorOf(Run run, int[] arguments);
  }

  private record Call(int argumentCount, Body body) {}

  private static final Map<String, Call> CALLS =
      Map.ofEntries(
          entry("args_sizes_get", new Call(2, (run, a) -> sizes(run, run.options.arguments, a))),
          entry("args_get", new Call(2, (run, a) -> strings(run, run.options.arguments, a))),
          entry("environ_sizes_get", new Call(2, (run, a) -> sizes(run, environment(run), a))),
          entry("environ_get", new Call(2, (run, a) -> strings(run, environment(run), a))),
          entry("clock_res_get", new Call(2, (run, a) -> resolution(run, a[0], a[1]))),
          entry("clock_time_get", new Call(3, (run, a) -> time(run, a[0], a[2]))),
          entry("random_get", new Call(2, (run, a) -> random(run, a[0], a[1]))),
          entry("fd_read", new Call(4, (run, a) -> read(run, a[0], a[1], a[2], a[3]))),
          entry("fd_write", new Call(4, (run, a) -> write(run, a[0], a[1], a[2], a[3]))),
          entry("fd_fdstat_get", new Call(2, (run, a) -> status(run, a[0], a[1]))),
          entry("fd_filestat_get", new Call(2, (run, a) -> fileStatus(run, a[0], a[1]))),
          entry("fd_close", new Call(1, (_, a) -> isStream(a[0]) ? SUCCESS : BAD_DESCRIPTOR)),
          entry("fd_seek", new Call(4, (_, a) -> isStream(a[0]) ? NOT_SEEKABLE : BAD_DESCRIPTOR)),
          entry("fd_prestat_get", new Call(2, (_, _) -> BAD_DESCRIPTOR)),
          entry("poll_oneoff", new Call(4, (run, a) -> poll(run, a[0], a[1], a[2], a[3]))),
          entry("sched_yield", new Call(0, (_, _) -> SUCCESS)));

  private Wasi() {}

  /** Returns the function for an import, or null if that is not WASI's. */
  static @Nullable HostFunction find(WasmModule.Import wanted) {
    Signature signature = wanted.signature();
    if (!wanted.module().equals(MODULE)) {
      return null;
    }
    if (wanted.name().equals("proc_exit") && signature.parameters().size() == 1) {
      return (guest, arguments) -> exit((Run) guest, (int) arguments[0]);
    }
    Call call =
        CALLS.getOrDefault(
            wanted.name(), new Call(signature.parameters().size(), (_, _) -> NOT_CAPABLE));
    if (call.argumentCount != signature.parameters().size() || signature.results().size() != 1) {
      return null;
    }
    return (guest, arguments) -> {
      var narrowed = new int[arguments.length];
      for (int i = 0; i < narrowed.length; i++) {
        narrowed[i] = (int) arguments[i];
      }
      return new long[] {call.body.errorOf((Run) guest, narrowed)};
    };
  }

  private static long[] exit(Run run, int status) {
    throw status == 0 ? new Run.Exit() : run.trap(Reason.EXIT, "exited with " + status, null);
  }

  private static List<String> environment(Run run) {
    return new TreeMap<>(run.options.environment)
        .entrySet().stream().map(each -> each.getKey() + "=" + each.getValue()).toList();
  }

  private static int sizes(Run run, List<String> strings, int[] addresses) {
    run.writeInt(addresses[0], strings.size());
    run.writeInt(addresses[1], strings.stream().mapToInt(each -> terminated(each).length).sum());
    return SUCCESS;
  }

  private static int strings(Run run, List<String> strings, int[] addresses) {
    int next = addresses[1];
    for (int i = 0; i < strings.size(); i++) {
      byte[] bytes = terminated(strings.get(i));
      run.writeInt(addresses[0] + i * Integer.BYTES, next);
      run.write(next, bytes);
      next += bytes.length;
    }
    return SUCCESS;
  }

  private static byte[] terminated(String text) {
    return (text + '\0').getBytes(UTF_8);
  }

  private static int resolution(Run run, int clock, int address) {
    return isClock(clock) ? put(run, address, buffer(Long.BYTES).putLong(1000)) : INVALID;
  }

  private static int time(Run run, int clock, int address) {
    return isClock(clock)
        ? put(run, address, buffer(Long.BYTES).putLong(now(run, clock)))
        : INVALID;
  }

  /** The clocks of CPU time follow the monotonic one, as only their differences mean anything. */
  private static long now(Run run, int clock) {
    return clock == REALTIME_CLOCK
        ? wallNanos()
        : run.monotonic(MONOTONIC_OFFSET + System.nanoTime());
  }

  private static long wallNanos() {
    return NANOS.between(Instant.EPOCH, Instant.now());
  }

  private static int random(Run run, int address, int length) {
    for (long done = 0; done < Integer.toUnsignedLong(length); done += CHUNK_BYTES) {
      var bytes = new byte[(int) Math.min(CHUNK_BYTES, Integer.toUnsignedLong(length) - done)];
      RANDOM.nextBytes(bytes);
      run.write((int) (address + done), bytes);
    }
    return SUCCESS;
  }

  /** Fills the first buffer that has room, with one read, so as never to wait for more input. */
  private static int read(Run run, int descriptor, int vector, int count, int resultAddress) {
    if (descriptor != 0 || count < 0 || count > MAX_VECTOR) {
      return descriptor != 0 ? BAD_DESCRIPTOR : INVALID;
    }
    for (int at = vector; at < vector + count * IOVEC_BYTES; at += IOVEC_BYTES) {
      var bytes = new byte[Math.clamp(run.readInt(at + Integer.BYTES), 0, CHUNK_BYTES)];
      if (bytes.length > 0) {
        try {
          int length = Math.max(0, run.options.input.read(bytes));
          run.write(run.readInt(at), Arrays.copyOf(bytes, length));
          return put(run, resultAddress, buffer(Integer.BYTES).putInt(length));
        } catch (IOException e) {
          return IO_ERROR;
        }
      }
    }
    return put(run, resultAddress, buffer(Integer.BYTES));
  }

  private static int write(Run run, int descriptor, int vector, int count, int resultAddress) {
    if (descriptor != 1 && descriptor != 2) {
      return BAD_DESCRIPTOR;
    }
    if (count < 0 || count > MAX_VECTOR) {
      return INVALID;
    }
    int total = 0;
    for (int at = vector; at < vector + count * IOVEC_BYTES; at += IOVEC_BYTES) {
      int length = Math.min(run.readInt(at + Integer.BYTES), Output.MAX_BYTES + 1);
      if (length != 0) {
        run.print(descriptor == 2, run.read(run.readInt(at), length));
        total += length;
      }
    }
    return put(run, resultAddress, buffer(Integer.BYTES).putInt(total));
  }

  /** As a character device, standard output is flushed at each line, and so with its call. */
  private static int status(Run run, int descriptor, int address) {
    long rights = descriptor == 0 ? RIGHT_TO_READ : RIGHT_TO_WRITE;
    return isStream(descriptor)
        ? put(run, address, buffer(24).put(0, CHARACTER_DEVICE).putLong(8, rights))
        : BAD_DESCRIPTOR;
  }

  private static int fileStatus(Run run, int descriptor, int address) {
    return isStream(descriptor)
        ? put(run, address, buffer(64).put(16, CHARACTER_DEVICE))
        : BAD_DESCRIPTOR;
  }

  /** Sleeps until the earliest subscription is due. A stream counts as ready at once. */
  private static int poll(Run run, int subscriptions, int events, int count, int resultAddress) {
    if (count < 1 || count > MAX_VECTOR) {
      return INVALID;
    }
    ByteBuffer all =
        ByteBuffer.wrap(run.read(subscriptions, count * SUBSCRIPTION_BYTES)).order(LITTLE_ENDIAN);
    int first = 0;
    long leastNanos = Long.MAX_VALUE;
    for (int at = 0; at < all.capacity(); at += SUBSCRIPTION_BYTES) {
      boolean isClock = all.get(at + 8) == 0;
      boolean isAbsolute = (all.getShort(at + 40) & 1) != 0;
      long timeout = all.getLong(at + 24) < 0 ? Long.MAX_VALUE : all.getLong(at + 24);
      long nanos = !isClock ? 0 : isAbsolute ? timeout - now(run, all.getInt(at + 16)) : timeout;
      if (nanos < leastNanos) {
        leastNanos = nanos;
        first = at;
      }
    }
    long start = System.nanoTime();
    for (long left = leastNanos; left > 0; left = leastNanos - (System.nanoTime() - start)) {
      LockSupport.parkNanos(Math.min(left, NAP_NANOS));
      run.ensureRunning();
    }
    run.writeInt(resultAddress, 1);
    return put(
        run, events, buffer(EVENT_BYTES).putLong(all.getLong(first)).put(10, all.get(first + 8)));
  }

  private static boolean isClock(int clock) {
    return clock >= 0 && clock < CLOCK_COUNT;
  }

  private static boolean isStream(int descriptor) {
    return descriptor >= 0 && descriptor <= 2;
  }

  private static ByteBuffer buffer(int sizeBytes) {
    return ByteBuffer.allocate(sizeBytes).order(LITTLE_ENDIAN);
  }

  private static int put(Run run, int address, ByteBuffer value) {
    var bytes = new byte[value.capacity()];
    value.get(0, bytes);
    run.write(address, bytes);
    return SUCCESS;
  }
}
