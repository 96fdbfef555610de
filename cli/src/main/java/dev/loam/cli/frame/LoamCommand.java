package dev.loam.cli.frame;

import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

/**
 * A command that does something, as opposed to one that only groups others. It succeeds by
 * returning and fails by throwing; {@link Failures} words the failure and picks the exit code.
 */
public abstract class LoamCommand implements Callable<@Nullable Void> {
  @Spec CommandSpec spec;

  /** Does the command's work. */
  protected abstract void run() throws Exception;

  /** Returns the streams to use in place of {@link System}'s. */
  protected final Terminal terminal() {
    return (Terminal) ((Supplier<?>) spec.root().userObject()).get();
  }

  /** Returns this command's place in the tree. */
  protected final CommandSpec spec() {
    return spec;
  }

  @Override
  public final @Nullable Void call() throws Exception {
    run();
    return null;
  }
}
