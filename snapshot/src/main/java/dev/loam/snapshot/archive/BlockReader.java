package dev.loam.snapshot.archive;

import dev.loam.arena.spi.Engine;
import dev.loam.snapshot.internal.Label;
import java.io.DataInputStream;
import java.io.IOException;
import java.util.UUID;

/** Steps through one section of {@link BlockSection}. Its fields hold the current record. */
final class BlockReader {
  private final FrameReader frames;
  private final DataInputStream in;

  final int origin;
  final UUID originId;
  final long sizeBytes;

  final byte[] block = new byte[BlockSection.BYTES];
  final byte[] digest = new byte[Digests.DIGEST_BYTES];
  int tag;
  int index;

  BlockReader(FrameReader frames) throws IOException {
    this.frames = frames;
    this.in = new DataInputStream(frames);
    origin = in.readUnsignedByte();
    frames.require(origin <= BlockSection.FROM_BASE_HEAP, "an origin is unknown");
    originId = origin == BlockSection.FROM_SNAPSHOT ? ArchiveFields.readId(in) : Label.NO_ID;
    sizeBytes = in.readLong();
    frames.require(sizeBytes >= 0 && sizeBytes <= Engine.MAX_ARENA_BYTES, "a size is out of range");
  }

  /** Reads a record, or ends the section and returns false. */
  boolean next() throws IOException {
    tag = in.readUnsignedByte();
    if (tag == BlockSection.END) {
      frames.endSection();
      return false;
    }
    index = in.readInt();
    // Zeros may lie past the end, where the origin was larger.
    frames.require(
        index >= 0 && (tag == BlockSection.ZEROS || offset() < sizeBytes),
        "a block is out of range");
    switch (tag) {
      case BlockSection.DATA -> in.readFully(block);
      case BlockSection.DIGEST -> in.readFully(digest);
      default -> frames.require(tag == BlockSection.ZEROS, "a record is unknown");
    }
    return true;
  }

  long offset() {
    return (long) index * BlockSection.BYTES;
  }
}
