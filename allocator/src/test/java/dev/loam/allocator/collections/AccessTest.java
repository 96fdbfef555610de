package dev.loam.allocator.collections;

import static dev.loam.allocator.Heap.NULL;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.StoreFullException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** The methods that the java.util interfaces do not have. */
class AccessTest extends InEveryMode {
  record Account(long balance, int flags) {}

  @Test
  void boxedAndUnboxedHandlesSeeOneMap() {
    var unboxed = HeapLongLongMap.of(heap, "map");
    var byKey = HeapLongMap.of(heap, "map", Codecs.LONG);
    var byValue = HeapCounts.of(heap, "map", Codecs.LONG);
    unboxed.setLong(Long.MIN_VALUE, 1);
    byKey.set(0, Long.valueOf(2));
    byValue.setLong(-1L, 3);
    assertThat(unboxed.addTo(-1, 10)).isEqualTo(13);
    assertThat(byValue.addTo(5L, -4)).isEqualTo(-4);
    assertThatThrownBy(() -> unboxed.addTo(0, Long.MAX_VALUE))
        .isInstanceOf(ArithmeticException.class);
    assertThat(byKey.get(0)).isEqualTo(2);
    assertThat(byKey.remove(0)).isEqualTo(2);
    assertThat(unboxed.removeLong(0)).isFalse();

    List<Long> seen = new ArrayList<>();
    unboxed.forEachLong((key, value) -> Collections.addAll(seen, key, value));
    byValue.forEachLong((_, value) -> seen.add(value));
    byKey.forEachKey(seen::add);
    assertThat(seen)
        .containsExactly(
            Long.MIN_VALUE, 1L, -1L, 13L, 5L, -4L, 1L, 13L, -4L, Long.MIN_VALUE, -1L, 5L);
  }

  @Test
  void valuesAreReadAndChangedInPlace() {
    var accounts = HeapLongMap.of(heap, "accounts", Codecs.record(Account.class));
    accounts.set(7, new Account(100, 1));
    long ref = accounts.valueRef(7);
    LongStream.range(100, 2000).forEach(key -> accounts.set(key, new Account(0, 0)));
    heap.putLong(ref, heap.getLong(ref) + 5);
    assertThat(accounts.get(7)).isEqualTo(new Account(105, 1));
    assertThat(accounts.valueRef(8)).isEqualTo(NULL);

    var files = HeapSortedMap.of(heap, "files", Codecs.STRING, Codecs.BYTES);
    for (int length : new int[] {3, 0, 10_000, 2}) {
      byte[] content = new byte[length];
      new Random(length).nextBytes(content);
      files.set("a", content);
      assertThat(files.valueSegment("a").toArray(JAVA_BYTE)).isEqualTo(content);
    }
    assertThat(files.valueSegment("b")).isNull();

    var list = HeapList.of(heap, "list", Codecs.bytes(5000));
    list.add(new byte[5000]);
    heap.putByte(list.elementRef(0) + 4999, (byte) 1);
    assertThat(list.getFirst()).endsWith(0, 1);
  }

  @Test
  void aSortedMapScansLongKeysUnboxed() {
    var map = HeapSortedLongMap.of(heap, "map", Codecs.STRING);
    LongStream.rangeClosed(-600, 600).forEach(key -> map.set(key, "v" + key));
    assertThat(map.put(Long.MAX_VALUE, "last")).isNull();
    assertThat(map.remove(0)).isEqualTo("v0");
    assertThat(map.containsKey(0)).isFalse();
    assertThat(map.get(-600)).isEqualTo("v-600").isEqualTo(map.firstEntry().getValue());

    List<Long> keys = new ArrayList<>();
    LongStream.of(-2, 600)
        .forEach(
            from ->
                map.scan(
                    from,
                    from < 0 ? 1 : Long.MAX_VALUE,
                    (key, valueRef) -> {
                      assertThat(valueRef).isEqualTo(map.valueRef(key));
                      keys.add(key);
                    }));
    assertThat(keys).containsExactly(-2L, -1L, 1L, 600L, Long.MAX_VALUE);
  }

  @Test
  void valuesMayChangeSizeDuringIteration() {
    var map = HeapHashMap.of(heap, "map", Codecs.INT, Codecs.STRING);
    map.putAll(Map.of(1, "a", 2, "b"));
    map.keySet().forEach(key -> map.put(3 - key, "x".repeat(1000)));
    assertThat(map.values()).containsOnly("x".repeat(1000));
  }

  @Test
  void arraysAreEqualByContent() {
    var map = HeapHashMap.of(heap, "map", Codecs.BYTES, Codecs.BYTES);
    map.put(new byte[] {1}, new byte[] {2});
    map.put(new byte[0], new byte[0]);
    assertThat(map.get(new byte[] {1})).containsExactly(2);
    assertThat(map.containsValue(new byte[] {2})).isTrue();
    assertThat(map.values().remove(new byte[0])).isTrue();
    assertThat(map.remove(new byte[] {1}, new byte[] {2})).isTrue();
    assertThat(map).isEmpty();
  }

  @Test
  void aWrappedCodecOpensWhatThePlainOneWrote() {
    HeapSortedMap.of(heap, "map", Codecs.BYTES, Codecs.STRING).put(new byte[] {0, 7}, "a/b");
    var wrapped =
        HeapSortedMap.of(
            heap,
            "map",
            Codecs.BYTES.as(BitSet.class, BitSet::valueOf, BitSet::toByteArray),
            Codecs.STRING.as(Path.class, Path::of, Path::toString));
    BitSet key = BitSet.valueOf(new byte[] {0, 7});
    assertThat(wrapped.put(key, Path.of("c"))).isEqualTo(Path.of("a/b"));
    assertThat(wrapped.firstKey()).isEqualTo(key);
    assertThat(HeapSortedMap.of(heap, "map", Codecs.BYTES, Codecs.STRING).values())
        .containsExactly("c");
  }

  @Test
  void aStringKeepsEveryCharacter() {
    var text = HeapString.of(heap, "text");
    StringBuilder model = new StringBuilder();
    for (int i = 0; i < 500; i++) {
      text.append("é漢😀").append('\uD800').append("0123", 1, 3);
      model.append("é漢😀").append('\uD800').append("0123", 1, 3);
    }
    heap.commit();
    text.set("short");
    assertThat(text.toString()).isEqualTo("short");
    heap.rollback();
    assertThat(CharSequence.compare(text, model)).isZero();
    assertThat(text.subSequence(1, 4)).isEqualTo("漢😀");
    assertThatThrownBy(() -> text.charAt(model.length()))
        .isInstanceOf(IndexOutOfBoundsException.class);
    heap = scratch.reopen();
    assertThat(HeapString.of(heap, "text").toString()).isEqualTo(model.toString());
  }

  @Test
  void aByteArrayGrowsWithZerosAndChecksItsBounds() {
    var bytes = HeapByteArray.of(heap, "bytes");
    assertThat(bytes.segment().byteSize()).isZero();
    bytes.set(new byte[] {1, 2, 3});
    bytes.append(new byte[] {4, 5});
    bytes.resize(4);
    bytes.resize(6);
    bytes.put(0, (byte) 9);
    bytes.put(1, new byte[] {8});
    assertThat(bytes.toByteArray()).containsExactly(9, 8, 3, 4, 0, 0);
    assertThatThrownBy(() -> bytes.put(5, new byte[2]))
        .isInstanceOf(IndexOutOfBoundsException.class);
    assertThatThrownBy(() -> bytes.resize(Long.MAX_VALUE)).isInstanceOf(StoreFullException.class);

    bytes.resize(3L << 30);
    bytes.segment().set(JAVA_BYTE, bytes.length() - 1, (byte) 7);
    assertThat(bytes.get(bytes.length() - 2, 2)).containsExactly(0, 7);
    assertThatThrownBy(bytes::toByteArray).hasMessageContaining("segment()");
    bytes.resize(2);
    assertThat(bytes.get(1)).isEqualTo((byte) 8);
    assertThat(heap.statistics().liveBytes()).isLessThan(1000);
  }

  @Test
  void aListOfLongsNeedsNoBoxes() {
    var list = HeapLongList.of(heap, "list");
    LongStream.range(0, 2000).forEach(list::addLong);
    list.setLong(1024, -1);
    assertThat(list.getLong(1999)).isEqualTo(1999);
    assertThat(list.subList(1023, 1026)).containsExactly(1023L, -1L, 1025L);
    assertThatThrownBy(() -> list.getLong(2000)).isInstanceOf(IndexOutOfBoundsException.class);
  }
}
