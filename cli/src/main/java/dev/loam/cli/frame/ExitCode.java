package dev.loam.cli.frame;

/** How a command ended. Scripts rely on the numbers. */
public enum ExitCode {
  OK(0, "Done; for check, the store is sound."),
  DAMAGED(1, "A store or an archive is damaged or cut short."),
  USAGE(2, "The command line is wrong."),
  FAILED(3, "Another failure: a missing file or name, input of the wrong kind, an I/O error."),
  LOCKED(4, "The store is open for writing elsewhere."),
  FULL(5, "The store has no room."),
  BUG(70, "A fault in Loam itself."),
  CLOSED_PIPE(141, "The reader of the output went away. Nothing is printed.");

  private final int number;
  private final String meaning;

  ExitCode(int number, String meaning) {
    this.number = number;
    this.meaning = meaning;
  }

  /** Returns the process's exit status. */
  public int number() {
    return number;
  }

  /** Returns the sentence that help prints. */
  public String meaning() {
    return meaning;
  }
}
