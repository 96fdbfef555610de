package dev.loam.project;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.Test;

class LinksTest {
  private static final Pattern LINK_TO_A_FILE = Pattern.compile("]\\(([\\w./-]+)(#[\\w-]*)?\\)");

  @Test
  void theManualLinksOnlyToFilesThatExist() throws IOException {
    var softly = new SoftAssertions();
    for (Path page : Manual.pages()) {
      String prose = Files.readString(page).replaceAll("(?s)```.*?```|`[^`\n]*`", "");
      for (Matcher link = LINK_TO_A_FILE.matcher(prose); link.find(); ) {
        softly.assertThat(page.resolveSibling(link.group(1))).as("link in %s", page).exists();
      }
    }
    softly.assertAll();
  }
}
