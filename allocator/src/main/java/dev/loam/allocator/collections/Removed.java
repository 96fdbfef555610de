package dev.loam.allocator.collections;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Names what a record, an enum or a sealed interface has lost on purpose. Without it, Loam must
 * suspect that the program is older than its data. An item that still holds a removed constant or
 * case cannot be read.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
public @interface Removed {
  /** Returns the names of the components, constants or cases. */
  String[] value();
}
