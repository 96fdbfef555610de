package dev.loam.arena.internal.state;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.internal.device.Volume;
import dev.loam.arena.spi.ArenaName;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** Operations that have valid checksums, and that no writer would make. */
class MalformedLayersTest {
  @Test
  void aLayerWhoseMemoryIsFreedCannotBeNamedAgain() {
    try (var state = new StoreState(new Volume(Path.of("s")));
        var operations = new OperationWriter()) {
      operations.create(1, false, new ArenaName("heap", "a"));
      operations.create(2, false, new ArenaName("heap", "b"));
      addLayer(operations, 1);
      operations.delete(1);
      addLayer(operations, 2);
      assertThatThrownBy(() -> state.apply(operations.written(), new OperationEffects()))
          .isInstanceOf(IllegalArgumentException.class)
          .hasMessageContaining("layer 3");
    }
  }

  private static void addLayer(OperationWriter operations, long arena) {
    try (var out = new OperationEncoder()) {
      out.number(Opcode.LAYER).number(arena).number(3).number(1).number(1);
      operations.append(out.written());
    }
  }
}
