/** Tending a store from outside the program that has it open. */
@NullMarked
package dev.loam.snapshot.admin;

import org.jspecify.annotations.NullMarked;
