package dev.loam.allocator.collections;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Gives the earlier names of a record's component, an enum's constant, or a case of a sealed
 * interface. Keep it for as long as a store, a snapshot or an archive may have such a name.
 */
@Documented
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.RECORD_COMPONENT, ElementType.FIELD, ElementType.TYPE})
public @interface Formerly {
  /** Returns the earlier names. Those of a case are simple class names. */
  String[] value();
}
