package dev.loam.allocator.shapes;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * An encoding, as a tree. A recursive record's shape has a cycle, so shapes are compared by
 * identity or by their {@link #text()}. Members are added only while a shape is being built.
 */
public final class Shape {
  /** How many records may lie within each other in one item. */
  public static final int MAX_DEPTH = 256;

  /** The kinds of shape, with the text around their members. */
  public enum Kind {
    /** A name in {@link Leaves}, or stored text that Loam does not understand. */
    LEAF("", ""),
    /** What an application's own codec writes. */
    CUSTOM("", ""),
    /** A byte that says whether the member follows. */
    OPTIONAL("optional<", ">"),
    /** Elements that each follow a byte of 1, and then a byte of 0. */
    LIST("list<", ">"),
    /** A list in the order of its elements. */
    SET("loam.set<", ">"),
    /** A list of keys and values in the order of the keys. */
    MAP("loam.map<", ">"),
    /** A count as a varint, and then that many primitives. */
    ARRAY("loam.array<", ">"),
    /** The members in order. */
    RECORD("{", "}"),
    /** Two bytes with the index of a member. */
    ENUM("enum(", ")"),
    /** Two bytes with the index of a member, and then that member. */
    ONE_OF("loam.oneof(", ")");

    final String opening;
    final String closing;

    Kind(String opening, String closing) {
      this.opening = opening;
      this.closing = closing;
    }

    boolean isChoice() {
      return this == ENUM || this == ONE_OF;
    }

    boolean hasNames() {
      return this == RECORD || isChoice();
    }
  }

  /** Finds the end of what an application's codec wrote. */
  public interface Skipper {
    /** Returns the offset after the item that starts at {@code offset}. */
    int skip(byte[] bytes, int offset);
  }

  /** A codec that knows its tree. */
  public interface Source {
    /** Returns the tree whose text is the codec's shape. */
    Shape tree();
  }

  /** The shape of an enum's constant, which holds no data. */
  public static final Shape NOTHING = group(Kind.RECORD, Set.of());

  /** Stands for a codec that takes each item as it is stored, whatever its shape. */
  public static final Shape AS_STORED = leaf("any");

  final Kind kind;
  final List<Member> members = new ArrayList<>();

  /** The members that the application says it has removed on purpose. */
  final Set<String> removedNames;

  final @Nullable Skipper skipper;
  private @Nullable String text;

  /**
   * A cache, so that each handle and view need not resolve again. A resolution is immutable, so a
   * race only repeats the work.
   */
  @Nullable Resolution lastResolution;

  private Shape(
      Kind kind, @Nullable String text, Set<String> removedNames, @Nullable Skipper skipper) {
    this.kind = kind;
    this.text = text;
    this.removedNames = removedNames;
    this.skipper = skipper;
  }

  /** Returns a shape that has no members. */
  public static Shape leaf(String text) {
    return new Shape(Kind.LEAF, text, Set.of(), null);
  }

  /** Returns the shape of an application's codec, which fits only the same text. */
  public static Shape custom(String text, Skipper skipper) {
    return new Shape(Kind.CUSTOM, text, Set.of(), skipper);
  }

  /** Returns an optional, a list, a set, a map or an array. */
  public static Shape around(Kind kind, Shape... parts) {
    Shape shape = group(kind, Set.of());
    for (Shape part : parts) {
      shape.add(Member.of("", part));
    }
    return shape;
  }

  /** Returns a record, an enum or a sealed type, with no members yet. */
  public static Shape group(Kind kind, Set<String> removedNames) {
    return new Shape(kind, null, removedNames, null);
  }

  /** Returns the shape that has this text. Every text parses as some shape. */
  public static Shape parse(String text) {
    return ShapeParser.parse(text);
  }

  /**
   * Adds a member to a shape that is being built.
   *
   * @throws IllegalArgumentException if members take each other's names in a circle
   */
  public void add(Member member) {
    members.add(member);
    if (takesNameOf(member, member, new HashSet<>())) {
      throw new IllegalArgumentException(
          ("%s exchanges names with another member through @Formerly, so old items would look like"
                  + " new ones. Give one of them a new name.")
              .formatted(member.name));
    }
  }

  private boolean takesNameOf(Member taker, Member giver, Set<Member> seen) {
    for (String name : taker.formerNames) {
      int index = name.equals(taker.name) ? -1 : indexOf(name);
      Member other = index < 0 ? null : members.get(index);
      if (other != null
          && (other.equals(giver) || (seen.add(other) && takesNameOf(other, giver, seen)))) {
        return true;
      }
    }
    return false;
  }

  /** Returns the kind. */
  public Kind kind() {
    return kind;
  }

  /** Returns the members, in order. */
  public List<Member> members() {
    return Collections.unmodifiableList(members);
  }

  /** Returns the text that is stored. */
  public String text() {
    String known = text;
    if (known == null) {
      known = ShapePrinter.print(this);
      text = known;
    }
    return known;
  }

  /** Returns whether an item with this shape is stored without the length that starts it. */
  public boolean isBare() {
    return isLeaf() && (text().equals(Leaves.STRING) || text().equals(Leaves.BYTES));
  }

  /** Returns whether the shape has a text of its own, and no members. */
  public boolean isLeaf() {
    return kind == Kind.LEAF || kind == Kind.CUSTOM;
  }

  /** Returns the shape of a member. */
  public Shape part(int index) {
    return members.get(index).shape;
  }

  /** Returns the index of the member that has a name and is not removed, or -1. */
  public int indexOf(String name) {
    for (int i = 0; i < members.size(); i++) {
      if (!members.get(i).isRemoved && members.get(i).name.equals(name)) {
        return i;
      }
    }
    return -1;
  }

  @Override
  public String toString() {
    return text();
  }
}
