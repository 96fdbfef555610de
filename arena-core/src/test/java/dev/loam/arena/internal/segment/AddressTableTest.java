package dev.loam.arena.internal.segment;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.internal.device.Places;
import dev.loam.arena.internal.segment.AddressTable.Range;
import java.util.HashMap;
import java.util.SplittableRandom;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class AddressTableTest {
  @Property(tries = 40, seed = "1")
  void agreesWithAMapOfSegments(@ForAll long seed) {
    var random = new SplittableRandom(seed);
    var table = new AddressTable();
    var model = new HashMap<Long, Long>();
    for (int step = 0; step < 300; step++) {
      long segment = 1L + random.nextInt(24);
      // Mostly the slot that lets ranges merge.
      long place =
          Places.ofSlot(
              random.nextInt(2), random.nextInt(4) == 0 ? 1 + random.nextInt(24) : (int) segment);
      if (model.containsValue(place)) {
        var added = new Range(100, 1, SegmentKind.HOME, place);
        assertThatThrownBy(() -> table.add(added)).isInstanceOf(IllegalArgumentException.class);
      } else if (!model.containsKey(segment)) {
        table.add(new Range(segment, 1, SegmentKind.HOME, place));
        model.put(segment, place);
      } else if (random.nextBoolean()) {
        assertThat(table.move(segment, place).place()).isEqualTo(model.put(segment, place));
      } else {
        assertThat(table.remove(segment).place()).isEqualTo(model.remove(segment));
      }
      for (long each = 1; each <= 24; each++) {
        Range range = table.find(each);
        assertThat(range == null ? null : range.placeOf(each)).isEqualTo(model.get(each));
      }
      model.forEach((each, at) -> assertThat(table.segmentAtOrBefore(at)).isEqualTo(each));
    }
  }

  @Example
  void neighboursMergeAndAGapSplitsThem() {
    var table = new AddressTable();
    for (int segment : new int[] {1, 3, 2}) {
      table.add(new Range(segment, 1, SegmentKind.HOME, Places.ofSlot(0, 10 + segment)));
    }
    assertThat(table.ranges())
        .containsExactly(new Range(1, 3, SegmentKind.HOME, Places.ofSlot(0, 11)));
    assertThat(table.resolve(Addresses.of(3, 7))).isEqualTo(Places.ofSlot(0, 13) + 7);
    table.remove(2);
    assertThat(table.ranges()).extracting(Range::first).containsExactly(1L, 3L);
  }
}
