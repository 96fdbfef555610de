package dev.loam.allocator.space;

import static dev.loam.allocator.space.Words.I32;
import static dev.loam.allocator.space.Words.I64;
import static dev.loam.arena.spi.Engine.PAGE_BYTES;
import static java.lang.foreign.MemoryLayout.PathElement.groupElement;
import static java.lang.foreign.MemoryLayout.sequenceLayout;
import static java.lang.foreign.MemoryLayout.structLayout;

import dev.loam.arena.spi.Engine;
import dev.loam.arena.spi.Image;
import dev.loam.arena.support.Formats;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.StructLayout;

/**
 * The header at the start of a heap. No valid reference points into it or into the directory's
 * first extent.
 */
public record HeapHeader(Words words) {
  private static final long MAGIC_VALUE = 0x5041_4548_4d41_4f4cL; // "LOAMHEAP"
  private static final long FIRST_VERSION = 1;

  /** A heap has this version once an allocation has grown past the directory; see {@link Pages}. */
  private static final long OVERHANG_VERSION = 2;

  private static final StructLayout LAYOUT =
      structLayout(
          I64.withName("magic"), // Zero, like all the rest, until the first change.
          I64.withName("version"),
          I64.withName("baseAddress"), // Zero if the heap may be mapped anywhere.
          I64.withName("lastEvent"),
          I32.withName("pageCount"), // From the first page of runs to the top.
          I32.withName("freePageCount"),
          I64.withName("rootTable"),
          I64.withName("rootCount"),
          sequenceLayout(9, I64).withName("reserved"),
          sequenceLayout(Directory.MAX_EXTENTS, I32).withName("extents"), // First page of each.
          sequenceLayout(FreeRuns.LIST_COUNT / Long.SIZE, I64).withName("freeMap"), // Lists in use.
          sequenceLayout(FreeRuns.LIST_COUNT, I32).withName("freeLists"),
          sequenceLayout((Descriptor.METADATA + 1L) * Bin.COUNT, I32).withName("slabLists"));

  private static final long MAGIC = offsetOf("magic");
  private static final long VERSION = offsetOf("version");
  private static final long BASE_ADDRESS = offsetOf("baseAddress");
  private static final long LAST_EVENT = offsetOf("lastEvent");
  private static final long PAGE_COUNT = offsetOf("pageCount");
  private static final long FREE_PAGE_COUNT = offsetOf("freePageCount");
  static final long ROOT_TABLE = offsetOf("rootTable");
  static final long ROOT_COUNT = offsetOf("rootCount");
  static final long EXTENTS = offsetOf("extents");
  static final long FREE_MAP = offsetOf("freeMap");
  static final long FREE_LISTS = offsetOf("freeLists");
  private static final long SLAB_LISTS = offsetOf("slabLists");

  static final int PAGES = (int) Math.ceilDiv(LAYOUT.byteSize(), PAGE_BYTES);
  static final int FIRST_PAGE = PAGES + Directory.extentPages(0);

  /** The lowest reference. */
  public static final long FIRST_REF = (long) FIRST_PAGE * PAGE_BYTES;

  /** Reads and verifies the first page of an image, which holds every field but the slab lists. */
  public static HeapHeader read(Image image, String where) {
    MemorySegment page = MemorySegment.ofArray(new byte[PAGE_BYTES]);
    image.read(0, page);
    var header = new HeapHeader(new Words(page, where));
    header.verify(image.sizeBytes());
    return header;
  }

  /** Throws unless this is the header of a heap that ends within its arena. */
  public void verify(long arenaBytes) {
    if (!isFormatted()) {
      for (long offset = 0; offset < PAGE_BYTES; offset += Long.BYTES) {
        if (words.getLong(offset) != 0) {
          throw words.damaged("the header has lost its magic number");
        }
      }
      return;
    }
    long version = words.getLong(VERSION);
    if (words.getLong(MAGIC) != MAGIC_VALUE || version < 1) {
      throw words.damaged("the header has the wrong magic number or no version");
    }
    if (version > OVERHANG_VERSION) {
      throw Formats.tooNew(words.where(), version, OVERHANG_VERSION);
    }
    if (baseAddress() < 0 || baseAddress() % Engine.WINDOW_BYTES != 0) {
      throw words.damaged("its base address, 0x%x, is impossible".formatted(baseAddress()));
    }
    if (topPage() < FIRST_PAGE || sizeBytes() > arenaBytes) {
      throw words.damaged("the heap ends at %d, outside its arena".formatted(sizeBytes()));
    }
  }

  /** Returns whether the heap was ever changed. */
  public boolean isFormatted() {
    return words.getLong(MAGIC) != 0;
  }

  void format(long baseAddress) {
    words.putLong(MAGIC, MAGIC_VALUE);
    words.putLong(VERSION, FIRST_VERSION);
    words.putLong(BASE_ADDRESS, baseAddress);
  }

  boolean allowsOverhang() {
    return words.getLong(VERSION) >= OVERHANG_VERSION;
  }

  void allowOverhang() {
    words.putLong(VERSION, OVERHANG_VERSION);
  }

  /** Returns the fixed base address, or 0. */
  public long baseAddress() {
    return words.getLong(BASE_ADDRESS);
  }

  /** Returns the number of the last event applied. */
  public long lastEvent() {
    return words.getLong(LAST_EVENT);
  }

  void setLastEvent(long number) {
    words.putLong(LAST_EVENT, number);
  }

  /** Returns the offset of the top, where the last run ends. */
  public long sizeBytes() {
    return Directory.offsetOf(topPage());
  }

  /** Returns the size of the free runs. */
  public long freeBytes() {
    return Directory.offsetOf(words.getInt(FREE_PAGE_COUNT));
  }

  int topPage() {
    return FIRST_PAGE + words.getInt(PAGE_COUNT);
  }

  void setTopPage(int page) {
    words.putInt(PAGE_COUNT, page - FIRST_PAGE);
  }

  void addFreePages(int count) {
    words.putInt(FREE_PAGE_COUNT, words.getInt(FREE_PAGE_COUNT) + count);
  }

  /** Returns the offset of the head of the list of slabs with room, for one type and bin. */
  static long slabList(int type, Bin bin) {
    return SLAB_LISTS + (type * (long) Bin.COUNT + bin.index()) * Integer.BYTES;
  }

  private static long offsetOf(String field) {
    return LAYOUT.byteOffset(groupElement(field));
  }
}
