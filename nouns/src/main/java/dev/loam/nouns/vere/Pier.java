package dev.loam.nouns.vere;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.loam.arena.Progress;
import dev.loam.arena.Store;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The event log of a stopped ship, checked and ready to import. Nothing in the pier is ever created
 * or changed. While it is open, it holds a lock that keeps Vere from starting there.
 */
public final class Pier implements AutoCloseable {
  /** The heap in which a store keeps the META and the epochs of its imported logs. */
  public static final String HEAP_NAME = "vere";

  static final String STATE_FOLDER = ".urb";
  static final String LOG_FOLDER = "log";

  private static final int MAX_ID_BYTES = 32;

  /** The kernel tells when a process started only to about the second. */
  private static final Duration CLOCK_SLACK = Duration.ofSeconds(2);

  private final PierSurvey survey;
  private final @Nullable FileChannel lock;
  private volatile boolean isClosed;

  private Pier(PierSurvey survey, @Nullable FileChannel lock) {
    this.survey = survey;
    this.lock = lock;
  }

  /**
   * Opens a pier of Vere 1.0 or later, and checks the structure of its whole log.
   *
   * @param folder the ship's folder, which holds {@code .urb}
   * @throws PierException if the ship is running, or its log is absent, damaged, has a gap, or has
   *     a format that is too old or too new
   */
  public static Pier open(Path folder) throws IOException {
    Path log = folder.resolve(STATE_FOLDER).resolve(LOG_FOLDER);
    if (!Files.isDirectory(log)) {
      throw new PierException(
          folder, "it is not a pier. Name the ship's folder, the one that holds .urb/log.");
    }
    Path lockFile = folder.resolve(".vere.lock");
    FileChannel lock = Files.isRegularFile(lockFile) ? FileChannel.open(lockFile) : null;
    try {
      if (lock != null && (!tryLock(lock) || namesItsWriter(lockFile, lock))) {
        throw new PierException(
            folder,
            "the ship is running, or the pier is in use. Stop it, and import again. If this is a copy of its folder, delete .vere.lock there.");
      }
      return new Pier(new PierSurvey(log), lock);
    } catch (IOException | RuntimeException e) {
      if (lock != null) {
        lock.close();
      }
      throw e;
    }
  }

  /**
   * Tries to lock byte 0, which a running Vere has locked for writing. The file's existence proves
   * nothing, as it may be stale or a copy.
   */
  private static boolean tryLock(FileChannel lockFile) throws IOException {
    try {
      return lockFile.tryLock(0, 1, true) != null;
    } catch (OverlappingFileLockException _) {
      return false;
    }
  }

  /**
   * Returns whether the lock file names a running process that could have written it. Before Vere
   * 3.1, a ship takes no lock and only writes its process id there. A process that started after
   * the file was written has merely reused the id. This reads through the open channel, since
   * opening and closing the file again would drop the lock.
   */
  private static boolean namesItsWriter(Path path, FileChannel lockFile) throws IOException {
    var bytes = ByteBuffer.allocate(MAX_ID_BYTES);
    lockFile.read(bytes, 0);
    String text = new String(bytes.array(), 0, bytes.position(), US_ASCII).strip();
    Instant written = Files.getLastModifiedTime(path).toInstant().plus(CLOCK_SLACK);
    return text.matches("[0-9]{1,9}")
        && ProcessHandle.of(Long.parseLong(text))
            .filter(process -> process.pid() > 1) // A ship with id 1 ran in a container.
            .flatMap(process -> process.info().startInstant())
            .filter(written::isAfter)
            .isPresent();
  }

  /** Returns the ship's address. */
  public BigInteger who() {
    return survey.meta().atom("who").toBigInteger();
  }

  /** Returns whether this is an offline test ship. */
  public boolean isFake() {
    return survey.meta().atom("fake").toLong() == 0; // To Urbit, 0 is "yes".
  }

  /** Returns the number of bootstrap events, which META calls "life". */
  public long life() {
    return survey.meta().atom("life").toLong();
  }

  /** Returns the number of the oldest event, or {@code lastNumber() + 1} if there is none. */
  public long firstNumber() {
    return survey.parts().getFirst().events().base() + 1;
  }

  /** Returns the number of the last event. */
  public long lastNumber() {
    return survey.parts().getLast().events().last();
  }

  /** Returns the number of epochs, which is 1 for a log from before Vere 3.0. */
  public int epochCount() {
    return survey.parts().size();
  }

  /** Returns a sentence for each thing that was skipped or missing, and did no harm. */
  public List<String> warnings() {
    return survey.warnings();
  }

  /**
   * Copies the events into a log, durably, with their numbers and their bytes, and starts an epoch
   * of the log wherever the pier starts one.
   *
   * <p>The log must be absent, empty, or an earlier import of the same history, to which the newer
   * events are added. So an import that was interrupted is finished by running it again. Nothing
   * else may append to the log meanwhile.
   *
   * @return how many events were added
   * @throws PierException if the log holds anything else; the store is then unchanged
   */
  public long importInto(Store store, String logName, Progress progress) throws IOException {
    if (isClosed) {
      throw new IllegalStateException("The pier is closed.");
    }
    return PierImport.run(survey, store, logName, progress);
  }

  /** Lets Vere start again. A second call does nothing. */
  @Override
  public void close() throws IOException {
    isClosed = true;
    if (lock != null) {
      lock.close();
    }
  }
}
