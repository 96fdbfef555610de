package dev.loam.allocator.shapes;

import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.Set;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Undoes {@link ShapePrinter}. An application's codec may have any text as its shape, so whatever
 * does not follow the grammar exactly becomes a leaf, which fits nothing but the same text.
 */
final class ShapeParser {
  private static final int MAX_NESTING = 300;

  private final String text;
  private final Map<String, Shape> labelled = new HashMap<>();
  private int at;

  private ShapeParser(String text) {
    this.text = text;
  }

  static Shape parse(String text) {
    var parser = new ShapeParser(text);
    Shape shape = parser.shape(0);
    return parser.at == text.length() ? shape : Shape.leaf(text);
  }

  private Shape shape(int depth) {
    int start = at;
    Shape shape = depth < MAX_NESTING ? structure(depth) : null;
    if (shape != null && isAtEnd()) {
      return shape;
    }
    at = start;
    for (int open = 0; at < text.length() && (open > 0 || !isAtEnd()); at++) {
      char c = text.charAt(at);
      open += "{<(".indexOf(c) >= 0 ? 1 : "}>)".indexOf(c) >= 0 ? -1 : 0;
    }
    return Shape.leaf(text.substring(start, at));
  }

  private boolean isAtEnd() {
    return at == text.length()
        || ",}>)".indexOf(text.charAt(at)) >= 0
        || text.startsWith(" = ", at);
  }

  private @Nullable Shape structure(int depth) {
    String label = take("#") ? takeWhile(Character::isDigit) : null;
    if (label != null && !take("=")) {
      return labelled.get(label);
    }
    for (Shape.Kind kind : Shape.Kind.values()) {
      if (!kind.opening.isEmpty() && (label == null || kind.hasNames()) && take(kind.opening)) {
        Shape shape = Shape.group(kind, Set.of());
        if (label != null) {
          labelled.put(label, shape);
        }
        return members(shape, depth) ? shape : null;
      }
    }
    return null;
  }

  private boolean members(Shape owner, int depth) {
    if (owner.kind.hasNames() && take(owner.kind.closing)) {
      return true;
    }
    do {
      Member member = owner.kind.hasNames() ? named(owner.kind, depth) : unnamed(depth);
      if (member == null) {
        return false;
      }
      owner.add(member);
    } while (take(", "));
    int partCount = owner.kind == Shape.Kind.MAP ? 2 : 1;
    return take(owner.kind.closing) && (owner.kind.hasNames() || owner.members.size() == partCount);
  }

  private Member unnamed(int depth) {
    return Member.of("", shape(depth + 1));
  }

  private @Nullable Member named(Shape.Kind owner, int depth) {
    boolean isRemoved = take("-");
    String name = takeWhile(Character::isJavaIdentifierPart);
    if (name.isEmpty() || (owner != Shape.Kind.ENUM && !take(": "))) {
      return null;
    }
    Shape shape = owner == Shape.Kind.ENUM ? Shape.NOTHING : shape(depth + 1);
    if (owner != Shape.Kind.RECORD || !take(" = ")) {
      return Member.stored(name, shape, null, isRemoved);
    }
    String digits = takeWhile(HexFormat::isHexDigit);
    return digits.length() % 2 == 0
        ? Member.stored(name, shape, HexFormat.of().parseHex(digits), isRemoved)
        : null;
  }

  private boolean take(String expected) {
    boolean isNext = text.startsWith(expected, at);
    at += isNext ? expected.length() : 0;
    return isNext;
  }

  private String takeWhile(IntPredicate fits) {
    int start = at;
    while (at < text.length() && fits.test(text.codePointAt(at))) {
      at = text.offsetByCodePoints(at, 1);
    }
    return text.substring(start, at);
  }
}
