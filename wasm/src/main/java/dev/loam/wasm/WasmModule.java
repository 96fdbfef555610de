package dev.loam.wasm;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SortedMap;

/** A WebAssembly module that is valid, and whose state Loam can keep. Any thread may use it. */
public final class WasmModule {
  /** The size of the largest module. */
  public static final int MAX_BYTES = 256 << 20;

  /** A function that a module needs from its host. */
  public record Import(String module, String name, Signature signature) {}

  final Program program;

  WasmModule(Program program) {
    this.program = program;
  }

  /**
   * Reads a module in the binary format.
   *
   * @throws IllegalArgumentException if it is not valid, or uses a feature that is not supported;
   *     the message names the feature
   */
  public static WasmModule of(byte[] bytes) {
    return new WasmModule(Program.of("The module", bytes.clone()));
  }

  /** Does {@link #of} with a file. */
  public static WasmModule read(Path file) throws IOException {
    if (Files.isDirectory(file)) {
      throw new IllegalArgumentException(file + " is a folder; name a .wasm file.");
    }
    try (InputStream in = Files.newInputStream(file)) {
      return new WasmModule(Program.of(file.toString(), in.readNBytes(MAX_BYTES + 1)));
    }
  }

  /** Returns the SHA-256 of the module's bytes, in hexadecimal. Equal modules have the same. */
  public String digest() {
    return program.digest;
  }

  /** Returns a copy of the module's bytes. */
  public byte[] bytes() {
    return program.bytes.clone();
  }

  /** Returns the functions that the module imports, WASI's among them. */
  public List<Import> imports() {
    return program.imports;
  }

  /** Returns the exported functions that Java can call: those that take and return numbers. */
  public SortedMap<String, Signature> exports() {
    return program.signatures;
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof WasmModule module && digest().equals(module.digest());
  }

  @Override
  public int hashCode() {
    return digest().hashCode();
  }

  @Override
  public String toString() {
    return program.toString();
  }
}
