package dev.loam.snapshot.archive;

import dev.loam.arena.spi.ByteRange;
import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Image;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import java.util.function.Consumer;

/**
 * The section that holds a heap or a snapshot, as its differences from an origin.
 *
 * <pre>
 * section = origin, long sizeBytes, record..., END
 * origin  = FROM_ZEROS | FROM_SNAPSHOT, id | FROM_BASE_HEAP
 * record  = DATA, int index, 4,096 bytes | ZEROS, int index | DIGEST, int index, 16 bytes
 * </pre>
 *
 * A block is 4,096 bytes of the heap, whatever the store's or the machine's pages are. A heap's
 * section also has the digest of each block that is not all zeros, in ascending order, so that the
 * next increment can tell what changed.
 */
final class BlockSection {
  static final int BYTES = Engine.PAGE_BYTES;

  static final int FROM_ZEROS = 0;
  static final int FROM_SNAPSHOT = 1;
  static final int FROM_BASE_HEAP = 2;

  static final int END = 0;
  static final int DATA = 1;
  static final int ZEROS = 2;
  static final int DIGEST = 3;

  private static final int BATCH_BYTES = 64 * BYTES;
  private static final byte[] ZERO_BLOCK = new byte[BYTES];

  /** Receives blocks in ascending order. The same array is reused for each. */
  @FunctionalInterface
  interface Visitor {
    void visit(int index, byte[] block) throws IOException;
  }

  private BlockSection() {}

  static boolean isZeros(byte[] block) {
    return Arrays.equals(block, ZERO_BLOCK);
  }

  /** Visits the blocks that are not all zeros. */
  static void forEachUsed(Image image, Visitor visitor) throws IOException {
    forEach(
        image,
        image::forEachRun,
        (index, block) -> {
          if (!isZeros(block)) {
            visitor.visit(index, block);
          }
        });
  }

  /** Visits the blocks of {@code image} that differ from those of {@code origin}. */
  static void forEachChanged(Image image, Image origin, Visitor visitor) throws IOException {
    forEach(image, action -> image.forEachDifference(origin, action), visitor);
  }

  private static void forEach(Image image, Consumer<Consumer<ByteRange>> runs, Visitor visitor)
      throws IOException {
    byte[] block = new byte[BYTES];
    MemorySegment blockMemory = MemorySegment.ofArray(block);
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment batch = arena.allocate(BATCH_BYTES, BYTES);
      runs.accept(
          run -> {
            for (long offset = run.offset(); offset < run.end(); offset += BYTES) {
              long inBatch = (offset - run.offset()) % BATCH_BYTES;
              if (inBatch == 0) {
                long rest = Math.ceilDiv(run.end() - offset, BYTES) * BYTES;
                image.read(offset, batch.asSlice(0, Math.min(BATCH_BYTES, rest)));
              }
              MemorySegment.copy(batch, inBatch, blockMemory, 0, BYTES);
              try {
                visitor.visit(Math.toIntExact(offset / BYTES), block);
              } catch (IOException e) {
                throw new UncheckedIOException(e);
              }
            }
          });
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }
}
