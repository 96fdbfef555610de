package dev.loam.simulation.fuzz;

import dev.loam.nouns.Jam;
import dev.loam.nouns.JamException;
import dev.loam.nouns.Noun;
import java.util.List;

/** Reads bytes as a jam, and as edits to one. Whatever is accepted must survive a round trip. */
public final class JamFuzzer {
  private static final byte[] JAM =
      Jam.jam(Noun.parse("[[1 2 3] [1 2 3] 0 123456789012345678901234567890 [[4 5] 4 5] 70000 0]"));

  private JamFuzzer() {}

  /** Jazzer's entry point. */
  public static void fuzzerTestOneInput(byte[] input) {
    accepts(input);
  }

  /** Returns whether the edited jam was read. */
  static boolean accepts(byte[] input) {
    cue(input);
    byte[] edited = JAM.clone();
    Edits.apply(input, List.of(edited));
    return cue(edited);
  }

  private static boolean cue(byte[] jam) {
    Noun noun;
    try {
      noun = Jam.cue(jam);
    } catch (JamException refused) {
      return false;
    }
    if (!Jam.cue(Jam.jam(noun)).equals(noun)) {
      throw new AssertionError("A round trip changed the noun.");
    }
    return true;
  }
}
