/** The {@code loam noun} commands. */
@NullMarked
package dev.loam.cli.noun;

import org.jspecify.annotations.NullMarked;
