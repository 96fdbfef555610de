package dev.loam.allocator.space;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.foreign.MemorySegment;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BinTest {
  @Test
  void everySizeHasABinThatRecordsItWithinADescriptor() {
    MemorySegment descriptor = MemorySegment.ofArray(new byte[Descriptor.BYTES]);
    var words = new Words(descriptor, "test");
    for (int size = 0; size <= Bin.MAX_BYTES; size++) {
      Bin bin = Bin.forSize(size);
      assertThat(bin.slotBytes()).isBetween(size, Math.max(size + 16, size + size / 8));
      bin.setSize(words, 0, bin.slots() - 1, size);
      assertThat(bin.sizeOf(words, 0, bin.slots() - 1)).isEqualTo(size);
    }
  }

  @Test
  void onlyTheStartOfASlotIsOne() {
    for (int index = 0; index < Bin.COUNT; index++) {
      Bin bin = Bin.at(index);
      var starts = IntStream.rangeClosed(0, bin.pages() * 4096).filter(at -> bin.slotAt(at) >= 0);
      assertThat(starts.toArray())
          .isEqualTo(IntStream.range(0, bin.slots()).map(slot -> slot * bin.slotBytes()).toArray());
    }
  }

  /** Stored heaps depend on these; changing one needs a new format version. */
  @Test
  void theLayoutIsPinned() {
    assertThat(Descriptor.BYTES).isEqualTo(128);
    assertThat(HeapHeader.FIRST_PAGE).isEqualTo(37);
    assertThat(HeapHeader.slabList(0, Bin.at(0))).isEqualTo(1280);
    assertThat(Bin.forSize(Bin.MAX_BYTES).index()).isEqualTo(Bin.COUNT - 1);
    assertThat(
            String.join(
                "",
                IntStream.range(32, Bin.COUNT)
                    .mapToObj(i -> Integer.toHexString(Bin.at(i).pages()))
                    .toList()))
        .isEqualTo("122231211333524125635481457357f1857357f295b3a7f4");
  }
}
