package dev.loam.wasm;

import static org.objectweb.asm.Opcodes.ASM9;
import static org.objectweb.asm.Opcodes.D2F;
import static org.objectweb.asm.Opcodes.DADD;
import static org.objectweb.asm.Opcodes.DDIV;
import static org.objectweb.asm.Opcodes.DMUL;
import static org.objectweb.asm.Opcodes.DSUB;
import static org.objectweb.asm.Opcodes.F2D;
import static org.objectweb.asm.Opcodes.FADD;
import static org.objectweb.asm.Opcodes.FDIV;
import static org.objectweb.asm.Opcodes.FMUL;
import static org.objectweb.asm.Opcodes.FSUB;
import static org.objectweb.asm.Opcodes.INVOKESTATIC;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.regex.Pattern;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;

/**
 * Mends two things in the engine's compiled classes. A loop of tail calls would never look for an
 * interrupt. And the bits of a NaN depend on the processor and on the JIT's choices, so code that
 * must replay exactly gets the one canonical NaN from all arithmetic.
 */
final class Patches {
  private static final Pattern ARITHMETIC =
      Pattern.compile("F(32|64)_(SQRT|MIN|MAX|CEIL|FLOOR|TRUNC|NEAREST|PROMOTE_F32|DEMOTE_F64)");

  private Patches() {}

  /** Returns a patched copy of a jar that the compiler made. */
  static byte[] apply(byte[] jar, boolean isDeterministic) {
    var patched = new ByteArrayOutputStream();
    try (var in = new ZipInputStream(new ByteArrayInputStream(jar));
        var out = new ZipOutputStream(patched)) {
      for (ZipEntry entry; (entry = in.getNextEntry()) != null; ) {
        byte[] bytes = in.readAllBytes();
        out.putNextEntry(new ZipEntry(entry.getName()));
        out.write(entry.getName().endsWith(".class") ? patch(bytes, isDeterministic) : bytes);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return patched.toByteArray();
  }

  private static byte[] patch(byte[] bytes, boolean isDeterministic) {
    var reader = new ClassReader(bytes);
    var writer = new ClassWriter(0); // No patch changes the stack's depth or its frames.
    reader.accept(
        new ClassVisitor(ASM9, writer) {
          @Override
          public MethodVisitor visitMethod(
              int access, String name, String type, String signature, String[] exceptions) {
            MethodVisitor method = super.visitMethod(access, name, type, signature, exceptions);
            if (name.startsWith("setTailCall")) {
              return new Interruptible(method, reader.getClassName());
            }
            return isDeterministic ? new CanonicalNans(method) : method;
          }
        },
        0);
    return writer.toByteArray();
  }

  private static final class Interruptible extends MethodVisitor {
    private final String owner;

    Interruptible(MethodVisitor method, String owner) {
      super(ASM9, method);
      this.owner = owner;
    }

    @Override
    public void visitCode() {
      super.visitCode();
      super.visitMethodInsn(INVOKESTATIC, owner, "checkInterruption", "()V", false);
    }
  }

  private static final class CanonicalNans extends MethodVisitor {
    CanonicalNans(MethodVisitor method) {
      super(ASM9, method);
    }

    @Override
    public void visitInsn(int opcode) {
      super.visitInsn(opcode);
      switch (opcode) {
        case FADD, FSUB, FMUL, FDIV, D2F -> canonicalise(false);
        case DADD, DSUB, DMUL, DDIV, F2D -> canonicalise(true);
        default -> {}
      }
    }

    @Override
    public void visitMethodInsn(
        int opcode, String owner, String name, String type, boolean isInterface) {
      super.visitMethodInsn(opcode, owner, name, type, isInterface);
      if (ARITHMETIC.matcher(name).matches()) {
        canonicalise(type.endsWith("D"));
      }
    }

    /** Unlike their raw twins, these methods give the same bits for every NaN. */
    private void canonicalise(boolean isDouble) {
      if (isDouble) {
        super.visitMethodInsn(INVOKESTATIC, "java/lang/Double", "doubleToLongBits", "(D)J", false);
        super.visitMethodInsn(INVOKESTATIC, "java/lang/Double", "longBitsToDouble", "(J)D", false);
      } else {
        super.visitMethodInsn(INVOKESTATIC, "java/lang/Float", "floatToIntBits", "(F)I", false);
        super.visitMethodInsn(INVOKESTATIC, "java/lang/Float", "intBitsToFloat", "(I)F", false);
      }
    }
  }
}
