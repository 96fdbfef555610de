package dev.loam.arena.internal.txn;

import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Description;
import jdk.jfr.Event;
import jdk.jfr.FlightRecorder;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;
import jdk.jfr.Threshold;

/** What Loam tells the Flight Recorder and the log. */
public final class Diagnostics {
  public static final System.Logger LOG = System.getLogger("dev.loam");

  /** An event that has begun. */
  public interface Timing {
    /** Ends the event, and records it if a recording wants it. */
    default void finish(Object path, long sizeBytes) {}
  }

  /** The first real event would set up the recorder, which takes a tenth of a second. */
  private static final Timing UNRECORDED = new Timing() {};

  private Diagnostics() {}

  static Timing beginCommit() {
    return FlightRecorder.isInitialized() ? new Commit().started() : UNRECORDED;
  }

  static Timing beginCheckpoint() {
    return FlightRecorder.isInitialized() ? new Checkpoint().started() : UNRECORDED;
  }

  static Timing beginCleaning() {
    return FlightRecorder.isInitialized() ? new Cleaning().started() : UNRECORDED;
  }

  public static Timing beginRecovery() {
    return FlightRecorder.isInitialized() ? new Recovery().started() : UNRECORDED;
  }

  /** The fields that all events have. */
  @Category("Loam")
  @StackTrace(false)
  @Threshold("0 ms")
  public abstract static class StoreEvent extends Event implements Timing {
    @Label("Store")
    String store = "";

    @Label("Size")
    @DataAmount
    long bytes;

    final Timing started() {
      begin();
      return this;
    }

    @Override
    public final void finish(Object path, long sizeBytes) {
      if (shouldCommit()) {
        store = path.toString();
        bytes = sizeBytes;
        commit();
      }
    }
  }

  /** One transaction. */
  @Name("dev.loam.Commit")
  @Label("Commit")
  @Description("A heap commit, log sync or other transaction; the size is what it changed")
  public static final class Commit extends StoreEvent {}

  /** One checkpoint. */
  @Name("dev.loam.Checkpoint")
  @Label("Checkpoint")
  @Description("The size is that of the journal which the checkpoint replaced")
  public static final class Checkpoint extends StoreEvent {}

  /** One step of cleaning. */
  @Name("dev.loam.Cleaning")
  @Label("Cleaning")
  @Description("A step of cleaning, compacting or draining; the size is what it moved")
  public static final class Cleaning extends StoreEvent {}

  /** One opening for writing. */
  @Name("dev.loam.Recovery")
  @Label("Recovery")
  @Description("Opening a store for writing; the size is that of the journal replayed")
  public static final class Recovery extends StoreEvent {}
}
