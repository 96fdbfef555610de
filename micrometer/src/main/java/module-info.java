import org.jspecify.annotations.NullMarked;

/** A store's statistics as Micrometer meters. */
@NullMarked
module dev.loam.micrometer {
  requires transitive dev.loam.arena;
  requires transitive micrometer.core;

  exports dev.loam.micrometer;
}
