package dev.loam.allocator;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIndexOutOfBoundsException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.allocator.agrona.HeapBuffers;
import dev.loam.allocator.chronicle.HeapBytes;
import dev.loam.arena.AccessHint;
import dev.loam.arena.CopyMode;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.BufferOverflowException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.Pipe;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

class AccessTest extends InEveryMode {
  @Test
  void valuesAreLittleEndianAtAnyAlignment() {
    long ref = heap.allocate(27);
    heap.putByte(ref, (byte) 1);
    heap.putShort(ref + 1, (short) 0x0302);
    heap.putInt(ref + 3, 0x07060504);
    heap.putLong(ref + 7, 0x0f0e0d0c0b0a0908L);
    heap.putFloat(ref + 15, 1.5f);
    heap.putDouble(ref + 19, -2.25);
    heap.commit();
    reopen();
    assertThat(heap.getBytes(ref, 15)).containsExactly(IntStream.rangeClosed(1, 15).toArray());
    assertThat(heap.getByte(ref + 2)).isEqualTo((byte) 3);
    assertThat(heap.getShort(ref)).isEqualTo((short) 0x0201);
    assertThat(heap.getInt(ref + 1)).isEqualTo(0x05040302);
    assertThat(heap.getLong(ref)).isEqualTo(0x0807060504030201L);
    assertThat(heap.getFloat(ref + 15)).isEqualTo(1.5f);
    assertThat(heap.getDouble(ref + 19)).isEqualTo(-2.25);
  }

  @Test
  void bulkAccess() {
    long ref = heap.allocate(8);
    heap.fill(ref, 8, (byte) 9);
    heap.putBytes(ref, new byte[] {1, 2});
    heap.putBytes(ref + 2, new byte[] {0, 3, 0}, 1, 1);
    heap.putBytes(ref + 3, MemorySegment.ofArray(new byte[] {4}));
    heap.copy(ref, ref + 2, 4);
    byte[] target = new byte[9];
    heap.getBytes(ref, target, 1, 8);
    assertThat(target).containsExactly(0, 1, 2, 1, 2, 3, 4, 9, 9);
    assertThat(heap.slice(ref + 4, 2).toArray(JAVA_BYTE)).containsExactly(3, 4);
  }

  @Test
  void referencesOutOfRangeThrow() {
    long ref = commitValue("value", 1);
    long end = heap.sizeBytes();
    for (long bad :
        new long[] {Heap.NULL, 8, PAGE, -8, end - 7, 1L << 40, Long.MAX_VALUE, Long.MIN_VALUE}) {
      List<ThrowingCallable> calls =
          List.of(
              () -> heap.getLong(bad),
              () -> heap.putLong(bad, 1),
              () -> heap.getBytes(bad, 8),
              () -> heap.putBytes(bad, new byte[8]),
              () -> heap.copy(ref, bad, 8),
              () -> heap.copy(bad, ref, 8),
              () -> heap.fill(bad, 8, (byte) 1),
              () -> heap.slice(bad, 8),
              () -> heap.prepare(bad, 8, true),
              () -> heap.advise(bad, 8, AccessHint.WILL_NEED));
      for (ThrowingCallable call : calls) {
        assertThatIndexOutOfBoundsException()
            .isThrownBy(call)
            .withMessageContaining(file.toString());
      }
    }
    assertThatIndexOutOfBoundsException().isThrownBy(() -> heap.getBytes(ref, -1));
    assertThatIndexOutOfBoundsException().isThrownBy(() -> heap.segment(ref).get(JAVA_BYTE, 8));
    assertThat(heap.dirtyPageCount()).isZero();
  }

  @Test
  void aStoreThroughAStaleReferenceDoesNotShowInALaterAllocation() {
    long ref = heap.allocate(50_000);
    heap.commit();
    heap.free(ref);
    heap.commit();
    heap.putLong(ref + PAGE, 5);
    assertThat(heap.allocate(50_000)).isEqualTo(ref);
    assertThat(heap.getLong(ref + PAGE)).isZero();
  }

  @Test
  void aFileGoesThroughTheHeapAndBack() throws IOException {
    byte[] content = new byte[3 * MIB + 5];
    new Random(1).nextBytes(content);
    long ref = heap.allocate(content.length);
    heap.commit();
    try (var in = FileChannel.open(Files.write(folder.resolve("in"), content))) {
      assertThat(heap.readFrom(in, ref, 5)).isEqualTo(5);
      assertThat(heap.readFrom(in, ref + 5, content.length)).isEqualTo(content.length - 5);
      assertThat(heap.readFrom(in, ref, 1)).isEqualTo(-1);
    }
    heap.commit();
    reopen();
    Path copy = folder.resolve("out");
    try (var out = FileChannel.open(copy, CREATE, WRITE)) {
      ByteBuffer direct = heap.segment(ref).asByteBuffer();
      assertThat(out.write(direct)).isEqualTo(content.length);
      assertThat(Files.readAllBytes(copy)).isEqualTo(content);
      assertThat(heap.writeTo(out.truncate(0), ref, content.length)).isEqualTo(content.length);
      assertThat(Files.readAllBytes(copy)).isEqualTo(content);
    }
  }

  @Test
  void channelsThatDoNotBlockMoveWhatTheyCan() throws IOException {
    long from = heap.allocate(2 * MIB);
    long to = heap.allocate(2 * MIB);
    heap.fill(from, 2 * MIB, (byte) 3);
    Pipe pipe = Pipe.open();
    try (var sink = pipe.sink();
        var source = pipe.source()) {
      sink.configureBlocking(false);
      source.configureBlocking(false);
      assertThat(heap.readFrom(source, to, 2 * MIB)).isZero();
      long written = heap.writeTo(sink, from, 2 * MIB);
      assertThat(written).isStrictlyBetween(0L, 2L * MIB);
      assertThat(heap.readFrom(source, to, 2 * MIB)).isEqualTo(written);
      assertThat(heap.segment(to).mismatch(heap.segment(from))).isEqualTo(written);
    }
  }

  @Test
  void theKernelsStoresIntoAPreparedRangeAreCommitted() throws IOException {
    byte[] content = new byte[5 * PAGE];
    new Random(2).nextBytes(content);
    long ref = heap.allocate(content.length);
    heap.commit();
    try (var in = FileChannel.open(Files.write(folder.resolve("in"), content))) {
      heap.prepare(ref, content.length, true);
      assertThat(in.read(heap.segment(ref).asByteBuffer())).isEqualTo(content.length);
    }
    heap.commit();
    reopen();
    assertThat(heap.getBytes(ref, content.length)).isEqualTo(content);
  }

  @Test
  void inKernelModeAChannelReadsStraightIntoASegment() throws IOException {
    if (store.copyMode() != CopyMode.KERNEL) {
      assertThatThrownBy(() -> readDirectly(heap.allocate(3 * MIB), new byte[3 * MIB]))
          .hasMessageContaining("Bad address");
      return;
    }
    byte[] content = new byte[3 * MIB];
    long ref = heap.allocate(content.length);
    heap.commit();
    for (int round = 0; round < 3; round++) {
      new Random(round).nextBytes(content);
      readDirectly(ref, content);
      heap.commit();
      readDirectly(ref, new byte[content.length]);
      heap.rollback();
      assertThat(heap.segment(ref).mismatch(MemorySegment.ofArray(content))).isEqualTo(-1);
      assertThat(heap.dirtyPageCount()).isZero();
    }
    reopen();
    assertThat(heap.getBytes(ref, content.length)).isEqualTo(content);
  }

  private void readDirectly(long ref, byte[] content) throws IOException {
    try (var in = FileChannel.open(Files.write(folder.resolve("in"), content))) {
      var target = heap.segment(ref).asByteBuffer();
      while (target.hasRemaining()) {
        assertThat(in.read(target)).isPositive();
      }
    }
  }

  @Test
  void aReusedSlotIsZeroedAndItsNeighboursAreNot() {
    for (int size = 1; size <= 330; size++) {
      long[] refs = {heap.allocate(size), heap.allocate(size), heap.allocate(size)};
      for (long ref : refs) {
        heap.fill(ref, size, (byte) 7);
      }
      byte[] filled = heap.getBytes(refs[0], size);
      heap.free(refs[1]);
      assertThat(heap.allocate(size)).isEqualTo(refs[1]);
      assertThat(heap.getBytes(refs[1], size)).isEqualTo(new byte[size]);
      assertThat(heap.getBytes(refs[0], size)).isEqualTo(filled);
      assertThat(heap.getBytes(refs[2], size)).isEqualTo(filled);
    }
  }

  @Test
  void hintsChangeNoContent() {
    long committed = commitValue("value", 1);
    long fresh = heap.allocate(2 * MIB);
    heap.putLong(fresh + MIB, 2);
    for (AccessHint hint : AccessHint.values()) {
      heap.advise(hint);
      heap.advise(fresh + 3, MIB + 5, hint);
      assertThat(heap.getLong(committed)).isEqualTo(1);
      assertThat(heap.getLong(fresh + MIB)).isEqualTo(2);
    }
  }

  @Test
  void agronaBuffersShareTheAllocationsMemory() {
    long ref = commitValue("value", 1);
    var buffer = HeapBuffers.forWriting(heap, ref);
    assertThat(buffer.getAndAddLong(0, 4)).isEqualTo(1);
    assertThatIndexOutOfBoundsException().isThrownBy(() -> buffer.putByte(8, (byte) 1));
    heap.commit();
    try (Heap view = heap.view()) {
      assertThat(HeapBuffers.forReading(view, ref).getLong(0)).isEqualTo(5);
      assertThatThrownBy(() -> HeapBuffers.forWriting(view, ref))
          .isInstanceOf(UnsupportedOperationException.class);
    }
    long huge = heap.allocate(1L << 31);
    assertThatIllegalArgumentException().isThrownBy(() -> HeapBuffers.forReading(heap, huge));
  }

  @Test
  void chronicleBytesShareTheAllocationsMemory() {
    long ref = heap.allocate(14);
    var out = HeapBytes.forWriting(heap, ref);
    out.writeLong(5).writeUtf8("hello");
    assertThatThrownBy(() -> out.writeByte((byte) 1)).isInstanceOf(BufferOverflowException.class);
    out.releaseLast();
    assertThat(heap.getLong(ref)).isEqualTo(5);
    heap.commit();
    try (Heap view = heap.view()) {
      var in = HeapBytes.forReading(view, ref);
      assertThat(in.readLong()).isEqualTo(5);
      assertThat(in.readUtf8()).isEqualTo("hello");
      assertThat(in.readRemaining()).isZero();
      assertThatThrownBy(() -> HeapBytes.forWriting(view, ref))
          .isInstanceOf(UnsupportedOperationException.class);
    }
  }
}
