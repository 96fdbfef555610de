/** Devices, the metadata pages that identify them, and the volume that they form. */
@NullMarked
package dev.loam.arena.internal.device;

import org.jspecify.annotations.NullMarked;
