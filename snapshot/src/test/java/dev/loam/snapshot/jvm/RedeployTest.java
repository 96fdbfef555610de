package dev.loam.snapshot.jvm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.testing.ChildJvm;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A class loader that has closed its stores is collected, and leaves no file or mapping. */
class RedeployTest {
  @TempDir Path folder;

  @Test
  void anApplicationThatBundlesLoamIsCollected() throws Exception {
    deploy("plain", Server.Layout.BUNDLES_ALL);
  }

  @Tag("ci")
  @ParameterizedTest
  @EnumSource
  void itIsCollectedWhateverItSharesAndWhileTheFlightRecorderRuns(Server.Layout layout)
      throws Exception {
    deploy("recording", layout);
  }

  private void deploy(String recording, Server.Layout layout) throws Exception {
    // The JDK's caches refer to classes softly, and would let go only when memory is short.
    ChildJvm child = SmallJvm.in(folder).light().with("-XX:SoftRefLRUPolicyMSPerMB=0");
    assertThat(child.run(Server.class, recording, layout.name()).assertSuccess())
        .contains(layout + ": collected");
  }
}
