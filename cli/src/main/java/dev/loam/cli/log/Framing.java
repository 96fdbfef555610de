package dev.loam.cli.log;

import picocli.CommandLine.Option;

/** How events are told apart in a stream: as lines, or each after its length. */
final class Framing {
  @Option(
      names = "--length-prefixed",
      description =
          "Put each event's size before it, as 4 big-endian bytes, and no line feed after it. "
              + "Events can then hold any bytes.")
  boolean lengthPrefixed;
}
