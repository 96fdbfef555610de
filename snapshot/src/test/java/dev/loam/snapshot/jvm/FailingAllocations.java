package dev.loam.snapshot.jvm;

import static java.lang.constant.ConstantDescs.MTD_void;

import java.io.IOException;
import java.io.InputStream;
import java.lang.classfile.ClassFile;
import java.lang.classfile.ClassHierarchyResolver;
import java.lang.classfile.ClassTransform;
import java.lang.classfile.CodeBuilder;
import java.lang.classfile.CodeElement;
import java.lang.classfile.instruction.InvokeDynamicInstruction;
import java.lang.classfile.instruction.NewObjectInstruction;
import java.lang.classfile.instruction.NewPrimitiveArrayInstruction;
import java.lang.classfile.instruction.NewReferenceArrayInstruction;
import java.lang.constant.ClassDesc;
import java.nio.file.Path;

/**
 * Makes the nth object that Loam's code creates fail for lack of memory, and if asked all later
 * ones too. No reserve helps against that, just as when other threads take what the collector
 * frees. It rewrites Loam's classes as they load, and knows none of them by name.
 */
public final class FailingAllocations implements Sweep.Trouble {
  private static Thread victim;
  private static int allowedCount;
  private static boolean isLasting;
  private static boolean hasFailed;

  private final int stride;

  private FailingAllocations(int stride) {
    this.stride = stride;
  }

  /** Takes "once" or "lasting", the number of objects between two steps, and the operations. */
  public static void main(String[] arguments) throws Exception {
    if (FailingAllocations.class.getClassLoader().getName() != null) {
      Class<?> again = new Rewriter().loadClass(FailingAllocations.class.getName());
      again.getMethod("main", String[].class).invoke(null, (Object) arguments);
      return;
    }
    isLasting = arguments[0].equals("lasting");
    for (int i = 2; i < arguments.length; i++) {
      var trouble = new FailingAllocations(Integer.parseInt(arguments[1]));
      Sweep.run(Path.of("store" + i), Operation.valueOf(arguments[i]), trouble);
    }
  }

  /** Called before each object is created. */
  public static void beforeAllocation() {
    if (Thread.currentThread().equals(victim) && allowedCount-- <= 0 && !isInitializing()) {
      hasFailed = true;
      victim = isLasting ? victim : null;
      throw new OutOfMemoryError("injected");
    }
  }

  @Override
  public Throwable run(Runnable call, int step) {
    allowedCount = step * stride;
    hasFailed = false;
    victim = Thread.currentThread();
    try {
      call.run();
      return null;
    } catch (Throwable e) {
      return e;
    } finally {
      victim = null;
    }
  }

  @Override
  public boolean wasSpared() {
    return !hasFailed;
  }

  @Override
  public boolean mayFailStore() {
    return true;
  }

  /** Initialisers are left to the sweeps with real errors, which Loam can see coming. */
  private static boolean isInitializing() {
    return StackWalker.getInstance()
        .walk(frames -> frames.anyMatch(frame -> frame.getMethodName().equals("<clinit>")));
  }

  /** Loads Loam and these tests anew. It has no name, unlike the application's loader. */
  private static final class Rewriter extends ClassLoader {
    private static final ClassDesc HOOK = ClassDesc.of(FailingAllocations.class.getName());

    @Override
    protected synchronized Class<?> loadClass(String name, boolean resolve)
        throws ClassNotFoundException {
      if (!name.startsWith("dev.loam.")) {
        return super.loadClass(name, resolve);
      }
      Class<?> known = findLoadedClass(name);
      if (known != null) {
        return known;
      }
      try (InputStream in = getResourceAsStream(name.replace('.', '/') + ".class")) {
        byte[] code = in.readAllBytes();
        if (!name.startsWith(FailingAllocations.class.getPackageName())) {
          ClassFile files =
              ClassFile.of(
                  ClassFile.ClassHierarchyResolverOption.of(
                      ClassHierarchyResolver.ofResourceParsing(this)));
          code =
              files.transformClass(
                  files.parse(code), ClassTransform.transformingMethodBodies(Rewriter::rewrite));
        }
        return defineClass(name, code, 0, code.length);
      } catch (IOException e) {
        throw new ClassNotFoundException(name, e);
      }
    }

    private static void rewrite(CodeBuilder out, CodeElement element) {
      if (allocates(element)) {
        out.invokestatic(HOOK, "beforeAllocation", MTD_void);
      }
      out.with(element);
    }

    private static boolean allocates(CodeElement element) {
      return switch (element) {
        case NewObjectInstruction _,
            NewPrimitiveArrayInstruction _,
            NewReferenceArrayInstruction _ ->
            true;
        // A lambda that captures, or a concatenation.
        case InvokeDynamicInstruction call ->
            call.typeSymbol().parameterCount() > 0 && !call.typeSymbol().returnType().isPrimitive();
        default -> false;
      };
    }
  }
}
