/**
 * Keeps a standby's log equal to a primary's, through a Kafka {@link dev.loam.kafka.Topic}. A
 * {@link dev.loam.kafka.Shipper} writes the topic, and any number of {@link
 * dev.loam.kafka.Follower}s read it.
 */
@NullMarked
package dev.loam.kafka;

import org.jspecify.annotations.NullMarked;
