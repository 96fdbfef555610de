package dev.loam.simulation.disk;

import static java.util.stream.Collectors.joining;

import java.lang.StackWalker.StackFrame;
import java.util.List;

/**
 * A place in the core that syncs, found from the stack: the frame that asks for the sync and the
 * one that called it. A new place is thus noticed without being listed anywhere.
 *
 * @param methods such as {@code JournalWriter.write < JournalWriter.append}
 * @param lines tells apart the places within those methods
 */
public record SyncSite(String methods, List<Integer> lines) {
  public static final SyncSite NONE = new SyncSite("", List.of());

  /** Dropping it drops nothing, so a run shows where the syncs are without cutting the power. */
  public static final SyncSite UNREACHED = new SyncSite("nowhere", List.of());

  private static final String CORE = "dev.loam.arena.internal.";

  static SyncSite ofCaller() {
    List<StackFrame> frames =
        StackWalker.getInstance().walk(all -> all.filter(SyncSite::decides).limit(2).toList());
    return new SyncSite(
        frames.stream().map(SyncSite::nameOf).collect(joining(" < ")),
        frames.stream().map(StackFrame::getLineNumber).toList());
  }

  /** Returns the place without its caller. */
  public String line() {
    return methods.substring(0, methods.indexOf(' ')) + ":" + lines.getFirst();
  }

  @Override
  public String toString() {
    return methods + " " + lines;
  }

  /** The volume only passes syncs on. */
  private static boolean decides(StackFrame frame) {
    return frame.getClassName().startsWith(CORE) && !frame.getClassName().endsWith(".Volume");
  }

  private static String nameOf(StackFrame frame) {
    String type = frame.getClassName();
    return type.substring(type.lastIndexOf('.') + 1)
        + "."
        + frame.getMethodName().replaceAll("^lambda\\$|\\$\\d+$", "");
  }
}
