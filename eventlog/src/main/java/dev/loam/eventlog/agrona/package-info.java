/**
 * Events as Agrona buffers, with no copy. Using this package needs the JVM flag that Agrona's
 * buffers do: {@code --add-opens java.base/jdk.internal.misc=ALL-UNNAMED}, or {@code =org.agrona}
 * on the module path.
 */
@NullMarked
package dev.loam.eventlog.agrona;

import org.jspecify.annotations.NullMarked;
