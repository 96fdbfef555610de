package dev.loam.allocator.internal;

import dev.loam.allocator.Heap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Remembers the handles that one heap's collections were last opened with, since a state machine's
 * handler opens its collections again for every event. Any change of the roots invalidates them
 * all.
 */
public final class Handles {
  private static final int SLOT_COUNT = 32;

  /** What a handle was opened with. Codecs are compared by identity. */
  public record Request(
      Class<?> type, String name, @Nullable Object keyCodec, @Nullable Object valueCodec) {
    private boolean isSameAs(Request other) {
      return type == other.type
          && keyCodec == other.keyCodec
          && valueCodec == other.valueCodec
          && name.equals(other.name);
    }
  }

  private record Known(Request request, long rootsVersion, Object handle) {}

  /** The entries are immutable, so a race at worst opens a collection twice. */
  private final @Nullable Known[] slots = new Known[SLOT_COUNT];

  /** The functions of declared indexes, by collection name and then by index name. */
  private final Map<String, Map<String, Object>> declarations = new ConcurrentHashMap<>();

  Handles() {}

  /** Returns the map in which all handles of one collection share the functions of its indexes. */
  public static Map<String, Object> declarationsOf(Heap heap, String name) {
    return heap instanceof MappedHeap mapped
        ? mapped.handles.declarations.computeIfAbsent(name, _ -> new ConcurrentHashMap<>())
        : new ConcurrentHashMap<>();
  }

  /** Returns the handle cached for the same request if it is still valid, or else a new one. */
  @SuppressWarnings("unchecked") // The request names the handle's class and codecs.
  public static <T> T open(Heap heap, Request request, Predicate<T> isGood, Supplier<T> opener) {
    if (!(heap instanceof MappedHeap mapped)
        || mapped.isClosed()
        || mapped.shown() != mapped
        || request.name == null) {
      return opener.get();
    }
    int slot = request.name.hashCode() & SLOT_COUNT - 1;
    long rootsVersion = mapped.reshaping.version();
    Known known = mapped.handles.slots[slot];
    if (known != null
        && known.rootsVersion == rootsVersion
        && known.request.isSameAs(request)
        && isGood.test((T) known.handle)) {
      return (T) known.handle;
    }
    T handle = opener.get();
    if (rootsVersion % 2 == 0) {
      mapped.handles.slots[slot] = new Known(request, rootsVersion, handle);
    }
    return handle;
  }
}
