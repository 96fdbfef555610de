/** {@code loam snapshot} and its subcommands. */
@NullMarked
package dev.loam.cli.snapshot;

import org.jspecify.annotations.NullMarked;
