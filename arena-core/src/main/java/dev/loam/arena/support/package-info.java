/**
 * Small helpers that all of Loam's modules share. They use only the JDK and the public API, so they
 * give no way into a store. They are not for applications, and may change in any release.
 */
@NullMarked
package dev.loam.arena.support;

import org.jspecify.annotations.NullMarked;
