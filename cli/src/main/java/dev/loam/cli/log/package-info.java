/** The {@code loam log} commands. */
@NullMarked
package dev.loam.cli.log;

import org.jspecify.annotations.NullMarked;
