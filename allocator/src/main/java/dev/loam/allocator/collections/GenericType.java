package dev.loam.allocator.collections;

import java.lang.invoke.MethodType;
import java.lang.reflect.GenericArrayType;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.lang.reflect.WildcardType;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * A class with its type arguments, in which no variable is left. What cannot be known is {@code
 * Object}. An array has its elements' type as its one argument, and a primitive is boxed.
 */
record GenericType(Class<?> raw, List<GenericType> arguments) {
  private static GenericType unknown() {
    return new GenericType(Object.class, List.of());
  }

  static GenericType of(Class<?> type) {
    return resolve(type, Map.of());
  }

  GenericType argument(int index) {
    return index < arguments.size() ? arguments.get(index) : unknown();
  }

  /** Returns a type that is written within this class, such as that of a component. */
  GenericType member(Type declared) {
    Map<Type, GenericType> variables = new HashMap<>();
    TypeVariable<?>[] parameters = raw.getTypeParameters();
    for (int i = 0; i < parameters.length; i++) {
      variables.put(parameters[i], argument(i));
    }
    return resolve(declared, variables);
  }

  /** Returns a class that implements this interface, with the arguments that follow from it. */
  GenericType subtype(Class<?> implementer) {
    Map<Type, GenericType> variables = new HashMap<>();
    for (Type parent : implementer.getGenericInterfaces()) {
      if (parent instanceof ParameterizedType generic
          && generic.getRawType() instanceof Class<?> between
          && raw.isAssignableFrom(between)) {
        GenericType known = between == raw ? this : subtype(between);
        Type[] passed = generic.getActualTypeArguments();
        for (int i = 0; i < passed.length; i++) {
          variables.put(passed[i], known.argument(i));
        }
      }
    }
    return new GenericType(implementer, resolveAll(implementer.getTypeParameters(), variables));
  }

  private static GenericType resolve(Type type, Map<Type, GenericType> variables) {
    return switch (type) {
      case Class<?> array when array.isArray() ->
          new GenericType(array, List.of(of(array.getComponentType())));
      case Class<?> plain ->
          new GenericType(MethodType.methodType(plain).wrap().returnType(), List.of());
      case ParameterizedType generic ->
          new GenericType(
              (Class<?>) generic.getRawType(),
              resolveAll(generic.getActualTypeArguments(), variables));
      case GenericArrayType array -> {
        GenericType elements = resolve(array.getGenericComponentType(), variables);
        yield new GenericType(elements.raw.arrayType(), List.of(elements));
      }
      case WildcardType wildcard -> resolve(wildcard.getUpperBounds()[0], variables);
      default -> variables.getOrDefault(type, unknown());
    };
  }

  private static List<GenericType> resolveAll(Type[] types, Map<Type, GenericType> variables) {
    List<GenericType> resolved = new ArrayList<>();
    for (Type type : types) {
      resolved.add(resolve(type, variables));
    }
    return resolved;
  }
}
