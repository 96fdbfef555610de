package dev.loam.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;

class CautionTest {
  private static final Duration ALLOWED = Duration.ofSeconds(60);

  @Test
  void transactionsGrowAgainUnderABacklogOnceTheyCommitQuickly() {
    var caution = new Caution();
    for (int i = 0; i < 10; i++) {
      caution.noteOverrun();
    }
    caution.noteCommit(Duration.ofSeconds(35), ALLOWED);
    assertThat(caution.divisor()).as("twice as much would not fit").isEqualTo(256);

    for (int i = 0; i < 8; i++) {
      Duration filling = ALLOWED.dividedBy(2L * caution.divisor());
      caution.noteCommit(filling.plusSeconds(1), ALLOWED);
    }
    assertThat(caution.divisor()).isOne();
  }
}
