package dev.loam.nouns.vere;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Checks the whole of a pier's log folder against Vere's rules, and notes what lies where. */
final class PierSurvey {
  private static final Pattern EPOCH_NAME = Pattern.compile("0i(0|[1-9][0-9]*)");
  private static final int MAX_FORMAT_BYTES = 6;
  private static final int MAX_MAKER_BYTES = 126;

  /** One epoch, with its events. */
  record Part(VereEpoch epoch, EventsDatabase events) {}

  private final Path folder;
  private final List<Part> parts = new ArrayList<>();
  private final List<String> warnings = new ArrayList<>();
  private @Nullable Meta top;

  PierSurvey(Path folder) throws IOException {
    this.folder = folder;
    Path topFile = folder.resolve(Lmdb.FILE_NAME);
    if (Files.notExists(topFile)) {
      warnings.add(topFile + " is missing, so the ship's identity was taken from its epochs.");
    } else {
      readTop(topFile);
    }
    if (parts.isEmpty()) {
      NavigableMap<Long, Path> epochs = listEpochs();
      for (var epoch : epochs.entrySet()) {
        readEpoch(epoch.getKey(), epoch.getValue(), epoch.getKey().equals(epochs.lastKey()));
      }
    }
    if (parts.isEmpty()) {
      throw new PierException(folder, "there is no log: the folder has no finished epoch.");
    }
  }

  Meta meta() {
    return top != null ? top : parts.getFirst().epoch().meta().withEpochsVersion();
  }

  /** Returns the epochs, oldest first. There is at least one. */
  List<Part> parts() {
    return parts;
  }

  List<String> warnings() {
    return List.copyOf(warnings);
  }

  private void readTop(Path path) throws IOException {
    try (LmdbReader file = LmdbReader.open(path)) {
      if (!file.hasDatabases()) {
        throw new PierException(path, "there is no log: the file holds no databases.");
      }
      Meta meta = requireMeta(file, Meta.read(file));
      top = meta;
      if (meta.version() < Meta.EPOCHS_VERSION) {
        EventsDatabase events = EventsDatabase.check(file, EventsDatabase.ANY_BASE);
        parts.add(new Part(new VereEpoch(events.base(), "", "", meta.withEpochsVersion()), events));
      }
    }
  }

  private NavigableMap<Long, Path> listEpochs() throws IOException {
    var epochs = new TreeMap<Long, Path>();
    try (DirectoryStream<Path> entries = Files.newDirectoryStream(folder)) {
      for (Path entry : entries) {
        var name = EPOCH_NAME.matcher(String.valueOf(entry.getFileName()));
        if (name.matches() && !Files.isRegularFile(entry)) {
          var base = new BigInteger(name.group(1));
          if (base.compareTo(BigInteger.valueOf(EventsDatabase.MAX_NUMBER)) >= 0) {
            throw new PierException(entry, "its number is too high; events run from 1 to 2^62.");
          }
          epochs.put(base.longValueExact(), entry);
        }
      }
    }
    return epochs;
  }

  private void readEpoch(long base, Path epoch, boolean isNewest) throws IOException {
    if (!Files.isDirectory(epoch)) {
      throw new PierException(epoch, "it leads to no folder. Is the disk that held it mounted?");
    }
    Path formatFile = epoch.resolve(VereEpoch.FORMAT_FILE);
    if (isNewest && Files.notExists(formatFile)) {
      skip(epoch, "it has no epoc.txt");
      return;
    }
    String format = readFormat(formatFile);
    Path data = epoch.resolve(Lmdb.FILE_NAME);
    if (isNewest && (Files.notExists(data) || Files.size(data) == 0)) {
      skip(epoch, "it has neither events nor META");
      return;
    }
    try (LmdbReader file = LmdbReader.open(data)) {
      Meta meta = Meta.read(file);
      // A log that was chopped before it had epochs becomes epoch 0, wherever it starts.
      EventsDatabase events =
          EventsDatabase.check(file, base == 0 ? EventsDatabase.ANY_BASE : base);
      if (isNewest && meta.isEmpty() && events.last() == base) {
        skip(epoch, "it has neither events nor META");
        return;
      }
      Path makerFile = epoch.resolve(VereEpoch.MAKER_FILE);
      String maker = Files.notExists(makerFile) ? "" : readText(makerFile, MAX_MAKER_BYTES);
      add(
          epoch,
          new Part(new VereEpoch(events.base(), format, maker, requireMeta(file, meta)), events));
    }
  }

  private void add(Path epoch, Part part) throws PierException {
    if (!parts.isEmpty() && parts.getLast().events().last() != part.epoch().base()) {
      throw new PierException(
          epoch,
          "it follows event %d, but the epoch before it ends at event %d; a log has no gaps or"
              + " overlaps.",
          part.epoch().base(),
          parts.getLast().events().last());
    }
    parts.add(part);
    if (!part.epoch().meta().isSameShipAs(meta())) {
      throw new PierException(
          epoch, "it is of another ship (%s) than the log (%s).", part.epoch().meta(), meta());
    }
  }

  private void skip(Path epoch, String cause) {
    warnings.add("%s was skipped as an unfinished rollover: %s.".formatted(epoch, cause));
  }

  private static Meta requireMeta(LmdbReader file, Meta meta) throws PierException {
    if (meta.isEmpty()) {
      throw new PierException(file.path(), "it has no META, so it is not a log of Vere's.");
    }
    return meta;
  }

  private static String readFormat(Path file) throws IOException {
    String text = readText(file, MAX_FORMAT_BYTES);
    String digits = text.stripTrailing();
    if (!digits.matches("[0-9]+")) {
      throw new PierException(file, "it should hold a number in ASCII digits, 1 or 2.");
    }
    int format = Integer.parseInt(digits);
    if (format != 1 && format != 2) {
      throw new PierException(
          file, "the epoch has format %d, and Loam reads formats 1 and 2.", format);
    }
    return text;
  }

  private static String readText(Path file, int maxBytes) throws IOException {
    if (!Files.isRegularFile(file)) {
      throw new PierException(file, "there is no such file, so the epoch is incomplete.");
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(maxBytes + 1);
      if (bytes.length > maxBytes) {
        throw new PierException(file, "it is longer than Vere allows, %d bytes.", maxBytes);
      }
      return new String(bytes, ISO_8859_1);
    }
  }
}
