package dev.loam.allocator.collections.internal;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Constructor;
import java.util.ArrayList;
import java.util.List;

/**
 * Keeps a stack overflow from breaking a collection's method for good. The JDK links a lambda at
 * its first use, and generates code if no earlier lambda has captured the same types. An error in
 * just that step becomes a {@link BootstrapMethodError}, which every later call throws too. So the
 * code is generated in advance, from a constructor here for each list of types that the collections
 * capture.
 */
@SuppressWarnings({"UnusedMethod", "UnusedVariable"})
final class LambdaShapes {
  /** The JDK keeps the generated code only while a handle uses it. */
  private static final List<MethodHandle> HANDLES = new ArrayList<>();

  static {
    try {
      for (Constructor<?> shape : LambdaShapes.class.getDeclaredConstructors()) {
        HANDLES.add(MethodHandles.lookup().unreflectConstructor(shape));
      }
    } catch (IllegalAccessException e) {
      throw new AssertionError(e);
    }
  }

  private LambdaShapes() {}

  private LambdaShapes(int a) {}

  private LambdaShapes(int a, Object b) {}

  private LambdaShapes(int a, Object b, Object c) {}

  private LambdaShapes(
      int a, Object b, Object c, Object d, Object e, Object f, Object g, Object h, Object i) {}

  private LambdaShapes(long a, long b, Object c, long d, long e, Object f) {}

  private LambdaShapes(Object a) {}

  private LambdaShapes(Object a, int b) {}

  private LambdaShapes(Object a, int b, int c) {}

  private LambdaShapes(Object a, int b, long c) {}

  private LambdaShapes(Object a, int b, Object c) {}

  private LambdaShapes(Object a, long b) {}

  private LambdaShapes(Object a, long b, int c) {}

  private LambdaShapes(Object a, long b, long c) {}

  private LambdaShapes(Object a, long b, Object c) {}

  private LambdaShapes(Object a, long b, Object c, Object d) {}

  private LambdaShapes(Object a, Object b) {}

  private LambdaShapes(Object a, Object b, int c) {}

  private LambdaShapes(Object a, Object b, long c) {}

  private LambdaShapes(Object a, Object b, long c, long d) {}

  private LambdaShapes(Object a, Object b, long c, Object d) {}

  private LambdaShapes(Object a, Object b, Object c) {}

  private LambdaShapes(Object a, Object b, Object c, int d) {}

  private LambdaShapes(Object a, Object b, Object c, Object d) {}

  private LambdaShapes(Object a, Object b, Object c, Object d, Object e) {}

  private LambdaShapes(Object a, Object b, Object c, Object d, Object e, Object f) {}
}
