package dev.loam.snapshot.jvm;

import dev.loam.allocator.Heap;
import java.nio.file.Path;
import java.util.List;

/**
 * Lets errors strike each operation the first time that this JVM runs it. A class whose initialiser
 * fails then is lost for good, and so is a lambda that fails to link.
 */
final class FirstUse {
  private FirstUse() {}

  /** Takes "stack" or "memory", and then the operations. */
  public static void main(String[] arguments) {
    try (var subject = new Subject(Path.of("store"))) {
      subject.heap.setRoot(Sweep.FIXED, subject.heap.allocate(16, Heap.LEAF));
      subject.heap.commit();
      for (String name : List.of(arguments).subList(1, arguments.length)) {
        Operation operation = Operation.valueOf(name);
        if (operation == Operation.RESTORE) {
          subject.snapshots.create(Sweep.BASE_SNAPSHOT);
        }
        var trouble = arguments[0].equals("stack") ? new ShortStack(1) : new FullJavaHeap(4, false);
        int step = 0;
        while (!succeeds(subject, operation, trouble, step)) {
          step++;
        }
        System.out.printf("%s: %d errors%n", operation, step);
        subject.heap.write(() -> {});
      }
      if (!subject.store.check().isSound()) {
        throw new AssertionError(subject.store.check().problems());
      }
    }
  }

  private static boolean succeeds(
      Subject subject, Operation operation, Sweep.Trouble trouble, int step) {
    Throwable thrown = trouble.run(operation.on(subject, step).call(), step);
    if (thrown != null && !(thrown instanceof VirtualMachineError)) {
      throw new AssertionError(operation + ", step " + step, thrown);
    }
    return thrown == null;
  }
}
