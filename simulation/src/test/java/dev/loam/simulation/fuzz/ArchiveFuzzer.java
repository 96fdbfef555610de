package dev.loam.simulation.fuzz;

import static dev.loam.simulation.fuzz.Workbench.SAMPLE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.allocator.Heap;
import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreOptions;
import dev.loam.arena.internal.engine.Opener;
import dev.loam.arena.spi.Stores;
import dev.loam.eventlog.EventLog;
import dev.loam.simulation.disk.CacheOnlyDevice;
import dev.loam.simulation.model.World;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.archive.Export;
import dev.loam.snapshot.archive.Import;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;

/** Imports an archive whose frames were edited and then given valid checksums. */
public final class ArchiveFuzzer {
  private static final int MAGIC_BYTES = 16;
  private static final byte[] ARCHIVE = exportSample();

  private ArchiveFuzzer() {}

  /** Has Jazzer instrument the classes before it starts to time inputs. */
  public static void fuzzerInitialize() throws IOException {
    accepts(new byte[0]);
  }

  /** Jazzer's entry point. */
  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    accepts(input);
  }

  /** Returns whether the archive was imported. A refusal must leave the store empty and sound. */
  static boolean accepts(byte[] input) throws IOException {
    Path path = Workbench.emptyFolder().resolve(World.PRIMARY);
    try (Store store =
        Stores.storeOf(Opener.open(path, StoreOptions.defaults(), CacheOnlyDevice::new))) {
      try {
        Import.of(new ByteArrayInputStream(edited(input)), "input").into(store);
      } catch (StoreException refused) {
        assertThat(Heap.names(store)).isEmpty();
        assertThat(Snapshots.all(store)).isEmpty();
        assertThat(EventLog.names(store)).isEmpty();
        if (StoreFuzzer.isThorough(input)) {
          assertThat(store.check().problems()).isEmpty();
        }
        return false;
      }
      try {
        StoreFuzzer.use(store, store.check().isSound(), false);
      } catch (StoreException damageInAHeap) {
        // An archive vouches for a heap's bytes, and not for the allocator's structures in them.
      }
      return true;
    }
  }

  private static byte[] edited(byte[] input) throws IOException {
    ByteBuffer in = ByteBuffer.wrap(ARCHIVE).position(MAGIC_BYTES);
    int checksum = in.getInt(); // The chain starts from the version.
    var bytes = new ByteArrayOutputStream();
    bytes.write(ARCHIVE, 0, in.position());
    List<byte[]> frames = new ArrayList<>();
    while (in.hasRemaining()) {
      frames.add(new byte[in.getInt()]);
      in.get(frames.getLast()).getInt();
    }
    Edits.apply(input, frames.stream().filter(frame -> frame.length > 0).toList());
    var out = new DataOutputStream(bytes);
    for (byte[] frame : frames) {
      var crc = new CRC32C();
      crc.update(ByteBuffer.allocate(8).putInt(checksum).putInt(frame.length).flip());
      crc.update(frame);
      checksum = (int) crc.getValue();
      out.writeInt(frame.length);
      out.write(frame);
      out.writeInt(checksum);
    }
    return bytes.toByteArray();
  }

  private static byte[] exportSample() {
    try {
      Path path = Workbench.emptyFolder().resolve(World.PRIMARY);
      SAMPLE.write(path, SAMPLE.blocks());
      var bytes = new ByteArrayOutputStream();
      try (Store store = Store.open(path)) {
        Export.of(store).writeTo(bytes);
      }
      return bytes.toByteArray();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
