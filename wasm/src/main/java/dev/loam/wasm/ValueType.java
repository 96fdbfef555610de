package dev.loam.wasm;

/**
 * The types that pass between Java and a guest. Each travels as a {@code long}: an integer as its
 * value, and a float as its bits, as {@link Float#floatToRawIntBits} and {@link
 * Double#doubleToRawLongBits} give them.
 */
public enum ValueType {
  I32,
  I64,
  F32,
  F64
}
