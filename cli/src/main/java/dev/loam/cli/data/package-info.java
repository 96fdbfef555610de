/** The commands that show heaps and what their collections hold. */
@NullMarked
package dev.loam.cli.data;

import org.jspecify.annotations.NullMarked;
