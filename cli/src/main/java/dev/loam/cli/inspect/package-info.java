/** Commands that describe a store: info and report. */
@NullMarked
package dev.loam.cli.inspect;

import org.jspecify.annotations.NullMarked;
