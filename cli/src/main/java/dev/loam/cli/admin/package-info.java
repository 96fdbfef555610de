/** Commands that look after a store as a whole: create, check, compact and device. */
@NullMarked
package dev.loam.cli.admin;

import org.jspecify.annotations.NullMarked;
