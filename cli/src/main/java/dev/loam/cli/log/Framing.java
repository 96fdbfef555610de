package dev.loam.cli.log;

import picocli.CommandLine.Option;

/** How events are told apart in a stream: as lines, or each after its length. */
final class Framing {
  @Option(
      names = "--length-prefixed",
      description =
          "Each event follows its size, as 4 bytes in big-endian order, and not as a line. "
              + "This form carries any bytes.")
  boolean lengthPrefixed;
}
