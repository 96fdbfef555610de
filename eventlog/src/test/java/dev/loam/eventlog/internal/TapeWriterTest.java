package dev.loam.eventlog.internal;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.AccessHint;
import dev.loam.arena.StoreFullException;
import dev.loam.arena.spi.Tape;
import dev.loam.eventlog.LogFixture;
import java.lang.foreign.MemorySegment;
import java.util.Arrays;
import org.junit.jupiter.api.Test;

class TapeWriterTest {
  private static final int SIZE = 2 << 20;
  private static final int STEP = 100;

  private final byte[] content = LogFixture.noise(1, SIZE);
  private final FakeTape tape = new FakeTape();
  private final TapeWriter writer = new TapeWriter(tape, new TapeWriter.Chunk());
  private int position;

  @Test
  void aBurstIsWrittenInFewCalls() {
    putUpTo(300_000);
    int writeCount = tape.writeCount;
    putUpTo(1_300_000);
    writer.writeOut(position);
    assertThat(tape.writeCount - writeCount).isEqualTo(Math.ceilDiv(1_000_000, 256 << 10));
    assertTapeIsWhole();
  }

  @Test
  void aWriteThatFailsLosesNothing() {
    putUpTo(100_000);
    tape.isFull = true;
    assertThatThrownBy(() -> writer.writeOut(position)).isInstanceOf(StoreFullException.class);
    assertThatThrownBy(() -> putUpTo(300_000)).isInstanceOf(StoreFullException.class);
    tape.isFull = false;
    putUpTo(300_000);
    writer.writeOut(position);
    assertTapeIsWhole();
  }

  @Test
  void bytesThatReplaceThoseOfAFailedPutAreWritten() {
    putUpTo(262_100); // Just short of the end of a chunk.
    tape.refusesStores = true;
    assertThatThrownBy(() -> writer.room(position, 8)).isInstanceOf(StoreFullException.class);
    writer.put(position, new byte[8], 0, 8);
    tape.isFull = true;
    assertThatThrownBy(() -> writer.put(position, new byte[STEP], 0, STEP))
        .isInstanceOf(StoreFullException.class);
    tape.isFull = false;
    writer.put(position, content, position, 8);
    position += 8;
    writer.writeOut(position);
    assertTapeIsWhole();
  }

  @Test
  void aRetiredWriterWritesNothing() {
    putUpTo(100_000);
    int writeCount = tape.writeCount;
    writer.retire();
    writer.writeOut(position + STEP);
    assertThat(tape.writeCount).isEqualTo(writeCount);
  }

  private void putUpTo(int end) {
    for (; position < end; position += STEP) {
      writer.reserve(position + STEP);
      writer.put(position, content, position, STEP);
    }
  }

  private void assertTapeIsWhole() {
    assertThat(tape.memory.asSlice(0, position).toArray(JAVA_BYTE))
        .isEqualTo(Arrays.copyOf(content, position));
  }

  private static final class FakeTape implements Tape {
    final MemorySegment memory = MemorySegment.ofArray(new byte[SIZE]);
    int writeCount;
    boolean isFull;
    boolean refusesStores;

    @Override
    public void write(long offset, MemorySegment source) {
      if (isFull) {
        throw new StoreFullException("No room.");
      }
      writeCount++;
      memory.asSlice(offset).copyFrom(source);
    }

    @Override
    public MemorySegment memory() {
      return memory;
    }

    @Override
    public long durableBytes() {
      return 0;
    }

    @Override
    public long reserve(long endOffset) {
      return SIZE;
    }

    @Override
    public long findDamage(long offset, long sizeBytes) {
      return -1;
    }

    @Override
    public void populate(long offset, long sizeBytes) {
      if (refusesStores) {
        throw new StoreFullException("No room.");
      }
    }

    @Override
    public boolean hasLostStores() {
      return false;
    }

    @Override
    public void advise(long offset, long sizeBytes, AccessHint hint) {}

    @Override
    public void prepare(long offset, long sizeBytes, boolean forWriting) {}

    @Override
    public void close() {}
  }
}
