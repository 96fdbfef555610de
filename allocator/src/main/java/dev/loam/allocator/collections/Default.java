package dev.loam.allocator.collections;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Gives a record's component its value in the items that were stored before it was added. The first
 * write records that value, so changing the annotation later does not change those items.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.RECORD_COMPONENT)
public @interface Default {
  /**
   * Returns the value as text: a number, a string, a constant's name, or a date or time as its
   * {@code parse} method takes it. With no text, a list, set, map or array is empty.
   */
  String value() default "";

  /** Returns the name of a static field of the record that holds the value, which may be any. */
  String constant() default "";
}
