/**
 * A heap driven by a log: start from {@link dev.loam.snapshot.machine.StateMachine}.
 *
 * <p>Applications implement its handler. Only Loam implements the machine, and later versions may
 * add methods to it.
 */
@NullMarked
package dev.loam.snapshot.machine;

import org.jspecify.annotations.NullMarked;
