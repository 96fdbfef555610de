package dev.loam.cli.noun;

import java.math.BigInteger;
import picocli.CommandLine.Option;

/** The {@code --axis} option, which picks a part of a noun. */
final class AxisOption {
  @Option(
      names = "--axis",
      paramLabel = "N",
      description =
          "Take only this part: 2 is the head, 3 the tail, and 6 a portable snapshot's kernel.")
  BigInteger value = BigInteger.ONE;
}
