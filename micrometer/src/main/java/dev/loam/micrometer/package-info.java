/** A store's statistics as Micrometer meters. */
@NullMarked
package dev.loam.micrometer;

import org.jspecify.annotations.NullMarked;
