import org.jspecify.annotations.NullMarked;

/** Replication of event logs through Kafka. */
@NullMarked
module dev.loam.kafka {
  requires transitive dev.loam.snapshot;
  requires kafka.clients;

  // Kafka's jar has no descriptor with which to ask for these.
  requires java.management;
  requires java.security.jgss;
  requires java.security.sasl;
  requires org.slf4j;

  exports dev.loam.kafka;
}
