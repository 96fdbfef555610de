package dev.loam.nouns;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.agrona.collections.LongArrayList;

/** Reads the text of one noun. */
final class NounParser {
  private static final Pattern ATOM =
      Pattern.compile(
          "(?:0x\\p{XDigit}[\\p{XDigit}.]*+|\\d[\\d.]*+"
              + "|%[a-z][a-z0-9-]*+|'[^']*+'|~)(?=[\\s\\[\\]]|$)");

  private final String text;
  private final Matcher matcher;
  private final List<Noun> items = new ArrayList<>();

  /** For each open bracket, the number of items before it. */
  private final LongArrayList brackets = new LongArrayList();

  private int at;

  NounParser(String text) {
    this.text = text;
    matcher = ATOM.matcher(text);
  }

  Noun parse() {
    while (at < text.length()) {
      char next = text.charAt(at);
      if (Character.isWhitespace(next)) {
        at++;
      } else if (brackets.isEmpty() && !items.isEmpty()) {
        throw expected("the end");
      } else if (next == '[') {
        brackets.pushLong(items.size());
        at++;
      } else if (next == ']' && !brackets.isEmpty()) {
        closeCell();
      } else {
        items.add(atom());
      }
    }
    if (!brackets.isEmpty() || items.isEmpty()) {
      throw expected(!brackets.isEmpty() ? "']'" : "a noun");
    }
    return items.getFirst();
  }

  private void closeCell() {
    long first = brackets.popLong();
    if (items.size() - first < 2) {
      throw expected("a noun, as a cell has at least two,");
    }
    Noun cell = items.removeLast();
    while (items.size() > first) {
      cell = Cell.of(items.removeLast(), cell);
    }
    items.add(cell);
    at++;
  }

  private Atom atom() {
    if (!matcher.region(at, text.length()).lookingAt()) {
      throw expected("a noun");
    }
    at = matcher.end();
    String word = matcher.group();
    return switch (word.charAt(0)) {
      case '~' -> Atom.ZERO;
      case '%' -> Atom.of(word.substring(1));
      case '\'' -> Atom.of(word.substring(1, word.length() - 1));
      default -> word.startsWith("0x") ? number(word.substring(2), 16) : number(word, 10);
    };
  }

  private static Atom number(String digits, int radix) {
    return Atom.of(new BigInteger(digits.replace(".", ""), radix));
  }

  private IllegalArgumentException expected(String what) {
    return new IllegalArgumentException(
        "This is not a noun: expected %s at character %d.".formatted(what, at + 1));
  }
}
