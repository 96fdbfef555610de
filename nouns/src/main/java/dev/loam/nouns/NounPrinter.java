package dev.loam.nouns;

import java.util.ArrayDeque;

/**
 * Writes the start of a noun as text. A noun that shares its parts may have an exponentially long
 * text.
 */
final class NounPrinter {
  private static final int MAX_CHARS = 1000;

  private NounPrinter() {}

  static String print(Noun noun) {
    var text = new StringBuilder();
    try {
      append(noun, text);
    } catch (IllegalStateException _) {
      text.append("<no longer in its heap>");
    }
    return text.toString();
  }

  private static void append(Noun noun, StringBuilder text) {
    var tails = new ArrayDeque<Noun>();
    Noun next = noun;
    boolean isTail = false;
    while (text.length() < MAX_CHARS) {
      if (next instanceof Cell cell) {
        text.append(isTail ? "" : "[");
        tails.push(cell.tail());
        next = cell.head();
        isTail = false;
        continue;
      }
      var atom = (Atom) next;
      if (atom.bitLength() > 4 * MAX_CHARS) {
        break;
      }
      text.append(atom instanceof Atom.Small ? atom.toLong() : hex(atom)).append(isTail ? "]" : "");
      if (tails.isEmpty()) {
        return;
      }
      text.append(' ');
      next = tails.pop();
      isTail = true;
    }
    text.append("...");
  }

  private static String hex(Atom atom) {
    return "0x" + atom.toBigInteger().toString(16);
  }
}
