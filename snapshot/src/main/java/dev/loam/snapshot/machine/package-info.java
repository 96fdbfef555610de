/** A heap driven by a log: start from {@link dev.loam.snapshot.machine.StateMachine}. */
@NullMarked
package dev.loam.snapshot.machine;

import org.jspecify.annotations.NullMarked;
