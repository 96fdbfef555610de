/**
 * Events as Chronicle Bytes, with no copy. Using this package needs {@code
 * net.openhft:chronicle-bytes}, which Loam does not bring in, and the JVM flags that it asks for.
 */
@NullMarked
package dev.loam.eventlog.chronicle;

import org.jspecify.annotations.NullMarked;
