package dev.loam.nouns.vere;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.stream.Collectors.joining;

import dev.loam.testing.Command;
import dev.loam.testing.Prerequisites;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Random;
import java.util.stream.LongStream;

/** Makes and reads LMDB files with LMDB's own mdb_load and mdb_dump, in their text format. */
final class Mdb {
  private static final HexFormat HEX = HexFormat.of();

  /** Sizes on both sides of where a value leaves its leaf, and of where it takes another page. */
  private static final int[] SIZES = {5, 6, 2021, 2022, 2023, 4079, 4080, 4081, 8177, 40_000};

  private Mdb() {}

  /** The META of a fake ~zod, two of whose values are empty. */
  static String meta(int version) {
    return meta("fake", "", "life", "03", "version", "0" + version, "who", "");
  }

  /** Takes keys, in order, each followed by its value in hex. */
  static String meta(String... pairs) {
    var entries = new StringBuilder();
    for (int i = 0; i < pairs.length; i += 2) {
      entries.append(entry(HEX.formatHex(pairs[i].getBytes(US_ASCII)), pairs[i + 1]));
    }
    return database("META", "", entries.toString());
  }

  static String events(long first, long last) {
    return events(
        LongStream.rangeClosed(first, last)
            .mapToObj(number -> event(number, HEX.formatHex(value(number))))
            .collect(joining()));
  }

  static String events(String entries) {
    return database("EVENTS", "integerkey=1\n", entries);
  }

  static String event(long number, String hex) {
    return entry("%016x".formatted(Long.reverseBytes(number)), hex);
  }

  /** Returns the bytes of an event, which are the same in every test. */
  static byte[] value(long number) {
    var random = new Random(number);
    var value =
        new byte
            [number % 7 == 0 ? SIZES[(int) (number / 7 % SIZES.length)] : 5 + random.nextInt(90)];
    random.nextBytes(value);
    return value;
  }

  private static String entry(String key, String value) {
    return " " + key + "\n " + value + "\n";
  }

  private static String database(String name, String flags, String entries) {
    return "VERSION=3\nformat=bytevalue\ndatabase=%s\ntype=btree\nmapsize=1073741824\n%sHEADER=END\n%sDATA=END\n"
        .formatted(name, flags, entries);
  }

  /** Adds databases to the environment in a folder, which it makes if need be. */
  static Path load(Path folder, String... databases) throws IOException {
    Files.createDirectories(folder);
    for (String database : databases) {
      Command.of(Prerequisites.tool("mdb_load"), folder).withInput(database).run().assertSuccess();
    }
    return folder;
  }

  /** Makes an epoch of a pier. */
  static Path epoch(Path pier, long base, String... databases) throws IOException {
    Path epoch = load(logOf(pier).resolve("0i" + base), databases);
    Files.writeString(epoch.resolve("epoc.txt"), "2");
    Files.writeString(epoch.resolve("vere.txt"), "4.5");
    return epoch;
  }

  /** Makes a pier of version 3 whose epochs lie between the bounds. */
  static Path pier(Path pier, long... bounds) throws IOException {
    load(logOf(pier), meta(3));
    for (int i = 1; i < bounds.length; i++) {
      epoch(pier, bounds[i - 1], meta(3), events(bounds[i - 1] + 1, bounds[i]));
    }
    return pier;
  }

  static Path logOf(Path pier) {
    return pier.resolve(".urb/log");
  }

  /** Returns every database as mdb_dump shows it, in the form that the methods above give. */
  static String dump(Path folder) throws IOException {
    return Command.of(Prerequisites.tool("mdb_dump"), "-a", folder)
        .run()
        .assertSuccess()
        .replaceAll("(?m)^(maxreaders|db_pagesize)=.*\n", "")
        .replaceAll("(?m)^mapsize=.*", "mapsize=1073741824");
  }
}
