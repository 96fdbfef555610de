package dev.loam.snapshot.internal;

import dev.loam.arena.spi.ArenaInfo;
import dev.loam.arena.spi.VersionedValues;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.UUID;

/**
 * The note on a snapshot's arena. A heap's arena carries the label of the snapshot that it last
 * equalled, by being captured, restored or forked.
 *
 * @param id stands for the content, which never changes; archives keep it
 * @param parentId the snapshot that the heap last equalled before this one, or {@link #NO_ID}
 * @param createdMillis what the wall clock said, which may be wrong
 * @param isDamaged whether salvage made the snapshot, with zeros for pages that were lost
 */
public record Label(UUID id, UUID parentId, long createdMillis, long lastEvent, boolean isDamaged) {
  /** The identity of no snapshot. */
  public static final UUID NO_ID = new UUID(0, 0);

  /** Reads a label; {@code what} starts the message if it cannot be read. */
  public static Label decode(byte[] value, String what) {
    return VersionedValues.read(
        value,
        what,
        in -> {
          var label =
              new Label(
                  VersionedValues.getId(in),
                  VersionedValues.getId(in),
                  in.getLong(),
                  in.getLong(),
                  VersionedValues.getFlag(in));
          VersionedValues.require(!label.id.equals(NO_ID));
          return label;
        });
  }

  /** Returns the label of the snapshot that a heap last equalled. */
  public static Optional<Label> ofHeap(ArenaInfo heap) {
    return Optional.of(heap.label())
        .filter(value -> value.length > 0)
        .map(value -> decode(value, "The label of " + heap.name()));
  }

  /** Returns the stored form. */
  public byte[] encode() {
    ByteBuffer out = VersionedValues.start(2 * VersionedValues.UUID_BYTES + 2 * Long.BYTES + 1);
    VersionedValues.putId(out, id);
    VersionedValues.putId(out, parentId);
    out.putLong(createdMillis).putLong(lastEvent);
    VersionedValues.putFlag(out, isDamaged);
    return VersionedValues.finish(out);
  }
}
