package dev.loam.project;

import java.nio.file.Path;

/** Opens the files that are checked in. If this fails, mend the code: never make them again. */
class Format1Test extends Format1Contract {
  @Override
  Format1 files() {
    return new Format1(Path.of("src/test/resources/dev/loam/project/format1"));
  }

  @Override
  String storeId() {
    return "99121f95-91f2-4ba6-a28f-d4ae3cb85111";
  }

  @Override
  String identities() {
    return "339bd4f5-8c85-4394-a5d8-486a4ab3b074 2026-12-20T02:03:16.450Z"
        + " c55dd5d6-518e-4340-81d5-cf031586d883";
  }
}
