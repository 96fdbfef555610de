package dev.loam.snapshot.archive;

import dev.loam.arena.Progress;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Iterator;
import java.util.Set;

/**
 * The archive that an increment builds on. It is read once, from front to back, as the increment is
 * written.
 */
final class BaseArchive {
  private final FrameReader frames;
  private final Manifest manifest;
  private final Iterator<String> heapNames;
  private final Set<String> heapsWithBlocks;
  private final Set<String> heapsWithFingerprints;
  private int sectionsToSkip;

  BaseArchive(InputStream in, String name) throws IOException {
    frames = new FrameReader(in, name, Progress.NONE);
    manifest = Manifest.read(frames);
    heapNames = manifest.heapNames().iterator();
    heapsWithBlocks = new HashSet<>(manifest.content().heapNames());
    heapsWithFingerprints = new HashSet<>(manifest.base().heapNames());
    sectionsToSkip = manifest.newSnapshots().size();
  }

  Manifest manifest() {
    return manifest;
  }

  /**
   * Returns a heap of the archive's content. Callers ask for heaps in order of name, and call
   * {@link OldHeap#finish} on each before the next.
   */
  OldHeap heap(String name) throws IOException {
    for (String next = heapNames.next(); !next.equals(name); next = heapNames.next()) {
      sectionsToSkip += count(heapsWithBlocks, next) + count(heapsWithFingerprints, next);
    }
    for (; sectionsToSkip > 0; sectionsToSkip--) {
      frames.skipSection();
    }
    sectionsToSkip = count(heapsWithFingerprints, name);
    return new OldHeap();
  }

  private static int count(Set<String> names, String name) {
    return names.contains(name) ? 1 : 0;
  }

  /** The digests of one heap's blocks, in ascending order. */
  final class OldHeap {
    static final int NO_INDEX = Integer.MAX_VALUE;

    private final Digests seen = new Digests();
    private final BlockReader blocks;
    private int index = -1;

    OldHeap() throws IOException {
      try {
        blocks = new BlockReader(frames);
      } catch (EOFException _) {
        throw frames.damaged("a section ends early");
      }
      advance();
    }

    /** Returns the index of the current block, or {@link #NO_INDEX} after the last. */
    int index() {
      return index;
    }

    boolean hasDigest(byte[] digest) {
      return Arrays.equals(digest, blocks.digest);
    }

    void advance() throws IOException {
      try {
        while (blocks.next()) {
          if (blocks.tag == BlockSection.DIGEST) {
            frames.require(blocks.index > index, "digests are out of order");
            index = blocks.index;
            seen.add(index, blocks.digest);
            return;
          }
        }
      } catch (EOFException _) {
        throw frames.damaged("a section ends early");
      }
      index = NO_INDEX;
    }

    /** Reads the rest, and returns the heap's fingerprint. */
    byte[] finish() throws IOException {
      while (index != NO_INDEX) {
        advance();
      }
      return seen.fingerprint();
    }
  }
}
