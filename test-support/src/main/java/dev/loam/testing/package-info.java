/** Child processes, the things that a test needs of its machine, and the skip when it lacks one. */
@NullMarked
package dev.loam.testing;

import org.jspecify.annotations.NullMarked;
