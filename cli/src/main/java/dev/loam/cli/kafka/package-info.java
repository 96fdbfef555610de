/** The {@code loam kafka} commands. */
@NullMarked
package dev.loam.cli.kafka;

import org.jspecify.annotations.NullMarked;
