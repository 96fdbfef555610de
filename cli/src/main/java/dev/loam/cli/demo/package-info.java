/** A word count that survives SIGKILL. {@code WordCount} is the part to read first. */
@NullMarked
package dev.loam.cli.demo;

import org.jspecify.annotations.NullMarked;
