package dev.loam.snapshot.internal;

import dev.loam.arena.Store;
import dev.loam.arena.spi.Stores;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The state machines that are open in a store. They are held as objects, since their package
 * depends on this one.
 */
public final class OpenMachines {
  private final Set<Object> machines = ConcurrentHashMap.newKeySet();

  private OpenMachines() {}

  /** Returns the set itself, which each machine joins and leaves. */
  public static Set<Object> of(Store store) {
    return Stores.engineOf(store).attachment(OpenMachines.class, "", OpenMachines::new).machines;
  }
}
