/** The commands that copy a store: export, import and salvage. */
@NullMarked
package dev.loam.cli.archive;

import org.jspecify.annotations.NullMarked;
