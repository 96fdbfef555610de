package dev.loam.nouns;

import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.CopyMode;
import dev.loam.arena.Store;
import dev.loam.arena.StoreOptions;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Tests that run in every copy mode, on a new store that must be sound at the end. */
@ParameterizedClass
@EnumSource(CopyMode.class)
public abstract class InStore {
  @Parameter protected CopyMode mode;
  @TempDir protected Path folder;
  protected Store store;

  @BeforeEach
  protected final void open() {
    store = Store.open(folder.resolve("test.loam"), StoreOptions.defaults().withCopyMode(mode));
  }

  protected final void reopen() {
    store.close();
    open();
  }

  @AfterEach
  protected final void check() {
    try (Store closing = store) {
      assertThat(closing.check().problems()).isEmpty();
    }
  }
}
