package dev.loam.arena.internal.os;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.sun.jna.Library;
import dev.loam.arena.StoreException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.lang.foreign.MemorySegment;
import java.util.Map;

/** The functions of {@code loam.h}, which is their manual, and the loading of its library. */
final class PagerLibrary {
  private static final int RTLD_NOW = 2;
  private static final int RTLD_NOLOAD = 4;

  private static boolean isLoaded;

  private PagerLibrary() {}

  /** Binds the methods, and loads the library unless this process has it. See {@link Bindings}. */
  static void load() {
    String name = new String(resource("name"), US_ASCII);
    // An interned string is the same lock in every class loader. All class loaders share one copy
    // of the library, and so one fault handler and one budget of mappings.
    synchronized (name.intern()) {
      // The property only saves the first opening a slow search for a library that is not loaded.
      // It proves nothing, since a child JVM may inherit it.
      if (!((isLoaded || System.getProperty(name) != null) && tryBind(name))) {
        unpack(name);
      }
      isLoaded = true;
    }
    int error = loam_install();
    if (error != 0) {
      throw new OsException("Loam", "install its fault handler", -error);
    }
  }

  private static boolean tryBind(String name) {
    try {
      bind(name, RTLD_NOW | RTLD_NOLOAD);
      return true;
    } catch (UnsatisfiedLinkError notLoadedHere) {
      return false;
    }
  }

  private static void unpack(String name) {
    String architecture =
        Platform.architecture(System.getProperty("os.name"), System.getProperty("os.arch"));
    byte[] code = resource(architecture + ".so");
    // Loading the library from memory needs no folder that is writable and executable. The file
    // stays open, or the dynamic linker would mistake the next file with the same descriptor number
    // for this one.
    OsFile file = OsFile.inMemory(name);
    try (var buffer = new NativeBuffer(code.length)) {
      file.write(0, buffer.bytes().copyFrom(MemorySegment.ofArray(code)));
      bind(file.path().toString(), RTLD_NOW);
      System.setProperty(name, "loaded");
      Bindings.release(); // The file stays open for good, and must not keep the methods bound.
    } catch (UnsatisfiedLinkError e) {
      file.close();
      throw new StoreException(
          "Loam could not load its native library, which needs glibc 2.28 and a mounted /proc: "
              + e.getMessage(),
          e);
    }
  }

  private static void bind(String library, int flags) {
    JnaLoader.bind(PagerLibrary.class, library, Map.of(Library.OPTION_OPEN_FLAGS, flags));
  }

  private static byte[] resource(String name) {
    try (InputStream in = PagerLibrary.class.getResourceAsStream(name)) {
      if (in == null) {
        throw new StoreException(
            "This build of Loam lacks its native library (%s). Build Loam on this kind of machine."
                .formatted(name));
      }
      return in.readAllBytes();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static native int loam_install();

  static native int loam_probe_kernel_tracking();

  static native long loam_mapping_count();

  static native void loam_write_back(long start, long sizeBytes);

  static native void loam_fence();

  static native int loam_copy_mapped(long source, int sizeBytes, long target);

  static native int loam_checksum_mapped(long start, int count, long checksums);

  static native int loam_store_mapped(long target, long value);

  static native long loam_slots_create();

  static native void loam_slots_destroy(long slots);

  static native void loam_slots_configure(long slots, int device, int fd, int limit, int rank);

  static native int loam_slots_take(long slots, int device);

  static native void loam_slots_mark(long slots, int device, int first, int count, int used);

  static native int loam_slots_is_used(long slots, int device, int slot);

  static native int loam_slots_used_count(long slots, int device);

  static native int loam_slots_end(long slots, int device, int fence);

  static native int loam_region_open(
      long[] result,
      long address,
      int windowCount,
      int mode,
      long slots,
      long dirtyLimit,
      long awayLimit);

  static native long loam_region_address(long region);

  static native void loam_region_close(long region, int keepAddresses);

  static native int loam_set_homes(long region, int first, int count, long home);

  static native int loam_set_window(long region, int index, long home, long[] away);

  static native int loam_move_shared(long region, int index, long home);

  static native void loam_prepare(long region, long offset, long sizeBytes, int store);

  static native int loam_write_shared(long region, long offset, long source, int sizeBytes);

  static native int loam_populate(long region, long offset, long sizeBytes);

  static native long loam_error_word(long region);

  static native int loam_end_diversion(long region);

  static native void loam_apply_layers(
      long layers, int from, int to, long firstPage, int pageCount, long target);

  static native void loam_set_layers(long region, long layers);

  static native void loam_get_cards(long region, long[] result);

  static native int loam_open_pages(long region, long firstPage, int count);

  static native int loam_close_cards(long region);

  static native int loam_expose(long region, int first, int count);

  static native void loam_open_window(long region, int index);

  static native long loam_writable_pages(long region, int index);

  static native void loam_advise(long region, int first, int count, int advice);

  static native int loam_capture_changes(long region, long[] result);

  static native void loam_begin_settling(long region);

  static native int loam_settle(long region);

  static native void loam_abandon(long region);

  static native int loam_rollback(long region);

  static native int loam_reset(long region);

  static native int loam_zero(long region, int first, int count);

  static native int loam_evacuate(long region, int fd);

  static native long loam_dirty_page_count(long region);

  static native long loam_trapped_pages(long region);
}
