package dev.loam.allocator;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import dev.loam.arena.Store;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.nio.file.Path;

/** Calls list.c. As a program, it prints the sum of the list in a store. */
record NativeList(Path library, Heap heap) {
  static final String HEAP = "native";
  static final int NODE = 1;

  static void main(String[] args) throws Throwable {
    try (Store store = Store.open(Path.of(args[1]))) {
      System.out.print(new NativeList(Path.of(args[0]), Heap.of(store, HEAP)).sum());
    }
  }

  void build(long length) throws Throwable {
    var allocation = FunctionDescriptor.of(JAVA_LONG, JAVA_LONG);
    MethodHandle allocate =
        MethodHandles.lookup().bind(this, "allocate", allocation.toMethodType());
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment callback = Linker.nativeLinker().upcallStub(allocate, allocation, arena);
      long first =
          (long) function("build", arena, JAVA_LONG, ADDRESS).invokeExact(length, callback);
      heap.setRoot("list", heap.fromPointer(first));
    }
  }

  long sum() throws Throwable {
    try (Arena arena = Arena.ofConfined()) {
      return (long)
          function("sum", arena, JAVA_LONG).invokeExact(heap.toPointer(heap.root("list")));
    }
  }

  long allocate(long sizeBytes) {
    return heap.toPointer(heap.allocate(sizeBytes, NODE));
  }

  private MethodHandle function(String name, Arena arena, MemoryLayout... arguments) {
    return Linker.nativeLinker()
        .downcallHandle(
            SymbolLookup.libraryLookup(library, arena).findOrThrow(name),
            FunctionDescriptor.of(JAVA_LONG, arguments));
  }
}
