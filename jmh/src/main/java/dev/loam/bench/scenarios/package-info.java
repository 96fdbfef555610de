/** Measurements that are one long run rather than a repeated operation. */
@NullMarked
package dev.loam.bench.scenarios;

import org.jspecify.annotations.NullMarked;
