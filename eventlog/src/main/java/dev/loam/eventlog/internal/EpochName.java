package dev.loam.eventlog.internal;

import dev.loam.arena.spi.ArenaName;
import dev.loam.arena.spi.Transaction;
import java.util.Optional;
import java.util.regex.Pattern;

/** Names the two tapes of an epoch. */
record EpochName(String log, long incarnation, long firstNumber) {
  static final String EVENTS_KIND = "log events";
  static final String INDEX_KIND = "log index";

  private static final Pattern FORM =
      Pattern.compile("(?s)(.*)/([0-9a-f]{1,16})/([1-4]?\\d{1,18})");

  /** Returns the epoch that an arena is part of, if it is part of one. */
  static Optional<EpochName> of(ArenaName arena) {
    var parts = FORM.matcher(arena.name());
    boolean ours = arena.kind().equals(EVENTS_KIND) || arena.kind().equals(INDEX_KIND);
    if (!ours || !parts.matches()) {
      return Optional.empty();
    }
    long incarnation = Long.parseUnsignedLong(parts.group(2), 16);
    return Optional.of(new EpochName(parts.group(1), incarnation, Long.parseLong(parts.group(3))));
  }

  ArenaName events() {
    return arena(EVENTS_KIND);
  }

  ArenaName index() {
    return arena(INDEX_KIND);
  }

  void create(Transaction transaction) {
    transaction.createTape(events());
    transaction.createTape(index());
  }

  void delete(Transaction transaction) {
    transaction.delete(events());
    transaction.delete(index());
  }

  private ArenaName arena(String kind) {
    return new ArenaName(kind, log + "/" + Long.toHexString(incarnation) + "/" + firstNumber);
  }
}
