package dev.loam.cli.inspect;

import dev.loam.cli.frame.Text;
import java.util.List;

/** The first few of a list of names, and a word on the rest. */
record Tags(List<String> shown, String rest) {
  private static final int MAX_SHOWN = 16;

  static Tags of(List<String> names) {
    int hidden = names.size() - MAX_SHOWN;
    return hidden <= 0
        ? new Tags(names, "")
        : new Tags(names.subList(0, MAX_SHOWN), "and " + Text.number(hidden) + " more");
  }
}
