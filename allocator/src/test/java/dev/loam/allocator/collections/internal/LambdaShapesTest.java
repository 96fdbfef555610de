package dev.loam.allocator.collections.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.lang.classfile.ClassFile;
import java.lang.classfile.constantpool.InvokeDynamicEntry;
import java.lang.classfile.constantpool.PoolEntry;
import java.lang.invoke.MethodType;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LambdaShapesTest {
  @Test
  void thereIsAConstructorForWhateverACollectionsLambdaCaptures() throws Exception {
    Path internal = Path.of(Anchor.class.getResource("Anchor.class").toURI()).getParent();
    Set<String> captured = new TreeSet<>();
    try (Stream<Path> files = Files.walk(internal.getParent())) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        for (PoolEntry entry : ClassFile.of().parse(file).constantPool()) {
          if (entry instanceof InvokeDynamicEntry call
              && call.bootstrap()
                  .bootstrapMethod()
                  .reference()
                  .name()
                  .equalsString("metafactory")) {
            captured.add(shapeOf(call.type().stringValue()));
          }
        }
      }
    }
    assertThat(
            Arrays.stream(LambdaShapes.class.getDeclaredConstructors())
                .map(shape -> MethodType.methodType(void.class, shape.getParameterTypes()))
                .map(type -> shapeOf(type.descriptorString())))
        .containsExactlyInAnyOrderElementsOf(captured);
  }

  /** Reduces a method's parameters to the kinds that the JDK's method handles tell apart. */
  private static String shapeOf(String descriptor) {
    return descriptor
        .substring(0, descriptor.indexOf(')') + 1)
        .replaceAll("\\[*L[^;]*;|\\[+.", "L")
        .replaceAll("[ZBSC]", "I");
  }
}
