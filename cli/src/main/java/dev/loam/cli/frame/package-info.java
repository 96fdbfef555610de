/** What all commands share: streams, files, stores, reports and exit codes. */
@NullMarked
package dev.loam.cli.frame;

import org.jspecify.annotations.NullMarked;
