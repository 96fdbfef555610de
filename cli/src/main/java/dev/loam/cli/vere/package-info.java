/** The {@code loam vere} commands. */
@NullMarked
package dev.loam.cli.vere;

import org.jspecify.annotations.NullMarked;
