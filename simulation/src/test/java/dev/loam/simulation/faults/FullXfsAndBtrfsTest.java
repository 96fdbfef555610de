package dev.loam.simulation.faults;

import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The same on the file systems that take longer to make and to fill. */
@Tag("ci")
@ParameterizedClass
@MethodSource("slowDisksAndModes")
class FullXfsAndBtrfsTest extends FullDiskTest {
  static Stream<Arguments> slowDisksAndModes() {
    return inEachMode(SmallDisk.Type.XFS, SmallDisk.Type.BTRFS);
  }
}
