package dev.loam.allocator;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.loam.arena.Store;
import dev.loam.arena.StoreException;
import dev.loam.testing.ChildJvm;
import dev.loam.testing.Command;
import dev.loam.testing.Prerequisites;
import java.io.IOException;
import java.io.InputStream;
import java.lang.foreign.Arena;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class FixedAddressTest extends InEveryMode {
  private static final long BASE = 1L << 45;

  @Test
  void cBuildsAListWithRawPointersAndWalksItInALaterProcess() throws Throwable {
    Path library = compileList();
    long length = 20_000;
    Heap fixed = Heap.at(store, NativeList.HEAP, BASE);
    var list = new NativeList(library, fixed);
    list.build(10);
    list.build(length);
    fixed
        .collector()
        .setTracer(
            NativeList.NODE,
            Tracer.fields(MemoryLayout.structLayout(ADDRESS.withName("next")), "next"));
    assertThat(fixed.collector().collect().count()).isEqualTo(10);
    fixed.commit();
    store.close();

    // Without Chronicle and without a flag for Agrona: neither is needed but by its adapter.
    String printed =
        new ChildJvm()
            .quick()
            .withoutChronicle()
            .run(NativeList.class, library, file)
            .assertSuccess();
    open();
    assertThat(printed).isEqualTo(Long.toString(length * (length + 1) * (2 * length + 1) / 6));
  }

  @Test
  void theBaseIsRememberedAndCannotChange() {
    Heap.at(store, "fixed", BASE).rollback();
    commitValue("value", 1);
    reopen();
    Heap fixed = Heap.of(store, "fixed");
    long ref = fixed.write(() -> fixed.allocate(8));
    assertThat(Heap.at(store, "fixed", BASE)).isSameAs(fixed);
    assertThat(fixed.baseAddress()).hasValue(BASE);
    assertThat(fixed.segment(ref).address()).isEqualTo(fixed.toPointer(ref)).isEqualTo(BASE + ref);
    assertThat(fixed.toPointer(Heap.NULL)).isZero();
    assertThatIllegalArgumentException().isThrownBy(() -> fixed.fromPointer(BASE - 16));
    try (Heap view = fixed.view()) {
      assertThat(view.fromPointer(BASE + ref)).isEqualTo(ref);
    }
    assertThatIllegalStateException().isThrownBy(() -> heap.toPointer(ref));
    for (int round = 0; round < 2; round++) {
      assertThatIllegalArgumentException().isThrownBy(() -> Heap.at(store, "fixed", BASE + MIB));
      assertThatIllegalArgumentException().isThrownBy(() -> Heap.at(store, heap.name(), BASE / 2));
      fixed.close();
      heap.close();
    }
    assertThatIllegalArgumentException().isThrownBy(() -> Heap.at(store, "odd", BASE + PAGE));
    try (Store reader = openReadOnly()) {
      assertThat(Heap.of(reader, "fixed").segment(ref).address()).isEqualTo(BASE + ref);
    }
  }

  @Test
  void aTakenAddressIsRefusedAndNothingIsMappedOver() {
    Heap first = Heap.at(store, "first", BASE);
    long ref = first.allocate(8);
    first.putLong(ref, 5);
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment foreign = arena.allocate(MIB, MIB).fill((byte) 7);
      for (long taken : new long[] {BASE, foreign.address()}) {
        assertThatThrownBy(() -> Heap.at(store, "second", taken))
            .isInstanceOf(StoreException.class);
      }
      assertThat(foreign.get(JAVA_BYTE, 0)).isEqualTo((byte) 7);
    }
    assertThat(first.getLong(ref)).isEqualTo(5);
    assertThat(Heap.names(store)).doesNotContain("second");
  }

  private Path compileList() throws IOException {
    Path gcc = Prerequisites.tool("gcc");
    Path source = folder.resolve("list.c");
    Path library = folder.resolve("liblist.so");
    try (InputStream in = getClass().getResourceAsStream("list.c")) {
      Files.copy(in, source);
    }
    Command.of(gcc, "-O1", "-shared", "-fPIC", "-o", library, source).run().assertSuccess();
    return library;
  }
}
