/**
 * A workload and its verifier, for power cuts beneath real file systems ({@code bin/powercut}) and
 * for the stores of earlier releases.
 *
 * <p>All that is written follows from the number of a commit or an event, so the verifier needs
 * only the store and the list of what was acknowledged. Both use nothing but the public API, and
 * the workload only that of the oldest release, whose jar also runs it.
 */
package dev.loam.simulation.powercut;
