package dev.loam.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class SuccessionTest {
  private static final UUID A = new UUID(0, 1);
  private static final UUID B = new UUID(0, 2);
  private static final UUID C = new UUID(0, 3);
  private static final UUID STRANGER = new UUID(0, 4);

  private final List<PartitionHead> heads =
      new ArrayList<>(
          List.of(
              PartitionHead.first(0, "a", A, 1, 0),
              PartitionHead.first(1, "b", A, 1, 0),
              PartitionHead.first(2, "unrelated", STRANGER, 1, 0)));
  private final Succession succession = new Succession(heads);

  @Test
  void theLogsOfOnePromotionShareATerm() {
    promote(B, 0);
    promote(B, 1);
    promote(B, 1);
    assertThat(heads).extracting(PartitionHead::term).containsExactly(2L, 2L, 1L);
  }

  @Test
  void whateverLogsArePromotedOnlyTheLatestStoreMayStartOne() {
    List<UUID> stores = List.of(A, B, C);
    for (int choices = 0; choices < 6 * 6 * 6 * 6; choices++) {
      heads.set(0, PartitionHead.first(0, "a", A, 1, 0));
      heads.set(1, PartitionHead.first(1, "b", A, 1, 0));
      var primaries = new ArrayList<>(List.of(A));
      for (int step = 0, rest = choices; step < 4; step++, rest /= 6) {
        UUID latest = stores.get(rest % 3);
        promote(latest, rest % 6 / 3);
        primaries.add(latest);
        for (UUID store : primaries) {
          assertThat(succession.promotionOver(store, List.of()).isEmpty())
              .as("%s in %s", store, heads)
              .isEqualTo(store.equals(latest));
        }
        assertThat(succession.promotionOver(STRANGER, List.of("unrelated"))).isEmpty();
      }
    }
  }

  @Test
  void onlyALogWithoutEventsIsInheritedAndOnlyFromTheDeposed() {
    promote(B, 0);
    assertThat(succession.mayInherit(B, heads.get(1))).isTrue();
    assertThat(succession.mayInherit(B, heads.get(1).endingAt(1, 7))).isFalse();
    assertThat(succession.mayInherit(B, heads.get(2))).isFalse();
    assertThat(succession.mayInherit(A, heads.get(0))).isFalse();
  }

  private void promote(UUID store, int partition) {
    heads.set(partition, heads.get(partition).promoting(store, succession.termToPromote(store)));
  }
}
