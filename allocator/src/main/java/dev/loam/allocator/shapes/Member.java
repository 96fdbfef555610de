package dev.loam.allocator.shapes;

import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A field, a constant or a case of a {@link Shape}, or the unnamed content of a list. */
public final class Member {
  final String name;
  final Shape shape;

  /** In a codec's shape: the names that it may be stored under. */
  final List<String> formerNames;

  /** In a codec's shape: the bytes for items that were written before it was added. */
  final @Nullable Supplier<byte[]> fallback;

  /** In a stored shape: the bytes of a field that the items do not hold, as it was added later. */
  final byte @Nullable [] implied;

  /** In a stored shape: the items may hold it, but the newest shape lacks it. */
  final boolean isRemoved;

  private Member(
      String name,
      Shape shape,
      List<String> formerNames,
      @Nullable Supplier<byte[]> fallback,
      byte @Nullable [] implied,
      boolean isRemoved) {
    this.name = name;
    this.shape = shape;
    this.formerNames = formerNames;
    this.fallback = fallback;
    this.implied = implied;
    this.isRemoved = isRemoved;
  }

  /** Returns a member of a codec's shape. */
  public static Member declared(
      String name, Shape shape, List<String> formerNames, @Nullable Supplier<byte[]> fallback) {
    return new Member(name, shape, formerNames, fallback, null, false);
  }

  /** Returns the name, which is empty for the content of a list. */
  public String name() {
    return name;
  }

  /** Returns the shape. */
  public Shape shape() {
    return shape;
  }

  /** Returns the bytes that stand in for a field which the items lack, or null. */
  public byte @Nullable [] implied() {
    return implied;
  }

  /** Returns whether the newest shape lacks it. */
  public boolean isRemoved() {
    return isRemoved;
  }

  static Member of(String name, Shape shape) {
    return stored(name, shape, null, false);
  }

  static Member stored(String name, Shape shape, byte @Nullable [] implied, boolean isRemoved) {
    return new Member(name, shape, List.of(), null, implied, isRemoved);
  }
}
