package dev.loam.wasm;

import java.util.List;
import java.util.Locale;

/** What a function takes and returns. */
public record Signature(List<ValueType> parameters, List<ValueType> results) {
  /** Copies the lists. */
  public Signature {
    parameters = List.copyOf(parameters);
    results = List.copyOf(results);
  }

  /** Returns text such as {@code (i32, i32) -> (f64)}. */
  @Override
  public String toString() {
    return (parameters + " -> " + results)
        .replace('[', '(')
        .replace(']', ')')
        .toLowerCase(Locale.ROOT);
  }
}
