/** The {@code loam} command. Each family of subcommands has a package of its own. */
@NullMarked
package dev.loam.cli;

import org.jspecify.annotations.NullMarked;
