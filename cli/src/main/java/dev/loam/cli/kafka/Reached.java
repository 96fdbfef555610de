package dev.loam.cli.kafka;

import dev.loam.cli.frame.JsonOption;
import dev.loam.cli.frame.Terminal;
import dev.loam.cli.frame.Text;
import java.util.List;

/** How far a command has brought one log. */
record Reached(String log, long lastNumber) {
  static void print(List<Reached> all, String verb, JsonOption json, Terminal terminal) {
    json.print(terminal, all, () -> all.forEach(each -> terminal.println(each.sentenceWith(verb))));
  }

  private String sentenceWith(String verb) {
    return "%s log \"%s\", whose last event is %s.".formatted(verb, log, Text.number(lastNumber));
  }
}
