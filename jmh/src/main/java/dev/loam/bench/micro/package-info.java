/** The JMH benchmarks. */
@NullMarked
package dev.loam.bench.micro;

import org.jspecify.annotations.NullMarked;
