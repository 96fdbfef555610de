package dev.loam.allocator.shapes;

import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.Map;
import java.util.Set;

/**
 * Writes a shape as text, such as <code>{id: long, tags: list&lt;string&gt;}</code>. A record that
 * contains itself, or a sealed type that occurs twice, is written once after {@code #1=} and is
 * {@code #1} from then on. In an older shape, {@code -name} marks a removed member, and {@code
 * name: int = 07000000} one that was added later, with its bytes.
 */
final class ShapePrinter {
  private final Set<Shape> enclosing = new HashSet<>();
  private final Set<Shape> seen = new HashSet<>();
  private final Set<Shape> labelled = new HashSet<>();
  private final Map<Shape, Integer> labels = new HashMap<>();
  private final StringBuilder text = new StringBuilder();

  private ShapePrinter() {}

  static String print(Shape shape) {
    var printer = new ShapePrinter();
    printer.findRepeats(shape);
    printer.write(shape);
    return printer.text.toString();
  }

  private void findRepeats(Shape shape) {
    boolean isRepeat = !seen.add(shape);
    if (enclosing.contains(shape) || (isRepeat && shape.kind == Shape.Kind.ONE_OF)) {
      labelled.add(shape);
    } else if (!isRepeat || !labelled.contains(shape)) {
      if (shape.kind.hasNames()) {
        enclosing.add(shape);
      }
      for (Member member : shape.members) {
        findRepeats(member.shape);
      }
      enclosing.remove(shape);
    }
  }

  private void write(Shape shape) {
    if (shape.isLeaf()) {
      text.append(shape.text());
      return;
    }
    if (labels.containsKey(shape)) {
      text.append('#').append(labels.get(shape));
      return;
    }
    if (labelled.contains(shape)) {
      labels.put(shape, labels.size() + 1);
      text.append('#').append(labels.size()).append('=');
    }
    text.append(shape.kind.opening);
    for (int i = 0; i < shape.members.size(); i++) {
      text.append(i == 0 ? "" : ", ");
      write(shape.kind, shape.members.get(i));
    }
    text.append(shape.kind.closing);
  }

  private void write(Shape.Kind owner, Member member) {
    text.append(member.isRemoved ? "-" : "").append(member.name);
    if (owner != Shape.Kind.ENUM) {
      text.append(owner.hasNames() ? ": " : "");
      write(member.shape);
    }
    if (member.implied != null) {
      text.append(" = ").append(HexFormat.of().formatHex(member.implied));
    }
  }
}
