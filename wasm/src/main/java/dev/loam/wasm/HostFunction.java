package dev.loam.wasm;

/** A Java function that a guest imports. */
@FunctionalInterface
public interface HostFunction {
  /**
   * Answers one call, with a value for each result that the import declares.
   *
   * <p>It may use the guest's memory and call the guest again. What it throws passes through the
   * guest to the Java code that called that. An outer host function may catch it and go on, as
   * Emscripten's {@code longjmp} needs; if none does, everything is rolled back.
   *
   * <p>The call may yet be rolled back, so act on the outside world with {@link Guest#emit}.
   */
  long[] call(Guest guest, long[] arguments);
}
