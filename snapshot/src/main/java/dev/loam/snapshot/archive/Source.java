package dev.loam.snapshot.archive;

import static java.util.Objects.requireNonNull;

import java.io.BufferedInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** Where an archive is read from. Closing what it opens leaves a caller's own stream open. */
record Source(String name, ArchiveFields.Reader<InputStream> opener) {
  static Source of(Path file) {
    return new Source(file.toString(), () -> new BufferedInputStream(Files.newInputStream(file)));
  }

  static Source of(InputStream stream, String name) {
    requireNonNull(stream, "stream");
    return new Source(
        name,
        () ->
            new FilterInputStream(stream) {
              @Override
              public void close() {}
            });
  }

  InputStream open() throws IOException {
    return Compression.unpack(opener.read(), name);
  }
}
