package dev.loam.kafka;

/** Kafka gave no usable answer within {@link Topic#timeout()}. The call may be tried again. */
public final class BrokerUnreachableException extends ReplicationException {
  BrokerUnreachableException(String message, Throwable cause) {
    super(message, cause);
  }
}
