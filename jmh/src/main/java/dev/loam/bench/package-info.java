/** Runs the benchmarks, and turns their figures into tables and a plot. */
@NullMarked
package dev.loam.bench;

import org.jspecify.annotations.NullMarked;
