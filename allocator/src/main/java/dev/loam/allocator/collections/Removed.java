package dev.loam.allocator.collections;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Names the components, constants or cases that were removed on purpose from a record, an enum or a
 * sealed interface. Without it, Loam cannot tell a removal from an old release of the program
 * opening a newer release's data. An item that still holds a removed constant or case cannot be
 * read.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
public @interface Removed {
  /** Returns the names of the components, constants or cases. */
  String[] value();
}
