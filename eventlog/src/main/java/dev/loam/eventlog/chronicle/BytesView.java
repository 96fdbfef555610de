package dev.loam.eventlog.chronicle;

import net.openhft.chronicle.bytes.Bytes;
import net.openhft.chronicle.bytes.PointerBytesStore;

/** One Chronicle {@link Bytes} that is pointed at one event after another. */
final class BytesView {
  private final PointerBytesStore pointer = new PointerBytesStore();
  private final long harmlessAddress = pointer.addressForRead(0);
  private final Bytes<?> bytes = pointer.bytesForWrite();

  BytesView() {
    bytes.singleThreadedCheckDisabled(true); // One thread at a time, but not always the same.
    detach();
  }

  Bytes<?> forWriting(long address, long sizeBytes) {
    pointer.set(address, sizeBytes);
    return bytes.clear().writeLimit(sizeBytes);
  }

  Bytes<?> forReading(long address, long sizeBytes) {
    return forWriting(address, sizeBytes).writePosition(sizeBytes);
  }

  /** Leaves nothing to reach through a reference that was kept. */
  void detach() {
    forWriting(harmlessAddress, 0);
  }
}
