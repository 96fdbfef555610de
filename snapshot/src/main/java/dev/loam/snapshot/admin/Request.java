package dev.loam.snapshot.admin;

import dev.loam.arena.Progress;
import dev.loam.arena.StoreCorruptException;
import dev.loam.arena.StoreException;
import dev.loam.arena.StoreFullException;
import dev.loam.snapshot.Retention;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.UUID;

/**
 * One call through the socket. It is sent as the version, the store's identity, the operation's
 * name and its arguments as text. The answer is the name of an {@link Outcome}, and a result or a
 * message.
 */
record Request(UUID storeId, String operation, List<String> arguments) {
  private static final int VERSION = 1;
  private static final int MAX_MESSAGE_CHARS = 8192;

  private enum Outcome {
    DONE,
    REFUSED,
    FULL,
    DAMAGED,
    FAILED
  }

  /** Sends the request, and returns its result or throws its failure. */
  long send(SocketChannel channel) throws IOException {
    var out = new DataOutputStream(Channels.newOutputStream(channel));
    out.writeByte(VERSION);
    out.writeUTF(storeId.toString());
    out.writeUTF(operation);
    out.writeByte(arguments.size());
    for (String argument : arguments) {
      out.writeUTF(argument);
    }
    var in = new DataInputStream(Channels.newInputStream(channel));
    Outcome outcome = Outcome.valueOf(in.readUTF());
    String text = in.readUTF();
    return switch (outcome) {
      case DONE -> Long.parseLong(text);
      case REFUSED -> throw new IllegalArgumentException(text);
      case FULL -> throw new StoreFullException(text);
      case DAMAGED -> throw new StoreCorruptException(text);
      case FAILED -> throw new StoreException(text);
    };
  }

  /** Reads one request, and answers it. */
  static void answer(SocketChannel channel, LocalAdmin admin) throws IOException {
    Outcome outcome = Outcome.DONE;
    String text;
    try {
      text = Long.toString(read(new DataInputStream(Channels.newInputStream(channel))).run(admin));
    } catch (RuntimeException e) {
      text = Objects.requireNonNullElse(e.getMessage(), e.toString());
      outcome =
          switch (e) {
            case IllegalArgumentException _ -> Outcome.REFUSED;
            case StoreFullException _ -> Outcome.FULL;
            case StoreCorruptException _ -> Outcome.DAMAGED;
            default -> Outcome.FAILED;
          };
    }
    var out = new DataOutputStream(Channels.newOutputStream(channel));
    out.writeUTF(outcome.name());
    out.writeUTF(text.substring(0, Math.min(text.length(), MAX_MESSAGE_CHARS)));
  }

  private static Request read(DataInputStream in) throws IOException {
    if (in.readByte() != VERSION) {
      throw tooNew();
    }
    var request = new Request(UUID.fromString(in.readUTF()), in.readUTF(), new ArrayList<>());
    for (int count = in.readUnsignedByte(); count > 0; count--) {
      request.arguments.add(in.readUTF());
    }
    return request;
  }

  private long run(LocalAdmin admin) {
    if (!storeId.equals(admin.store().id())) {
      throw new StoreException(
          "The socket beside the store is that of another store, which had its name. Restart the"
              + " program that writes it.");
    }
    long result = 0;
    switch (operation) {
      case "createSnapshot" -> admin.createSnapshot(text(0), text(1));
      case "deleteSnapshot" -> admin.deleteSnapshot(text(0), text(1));
      case "removeRetention" -> admin.setRetention(text(0), null);
      case "setRetention" ->
          admin.setRetention(
              text(0),
              Retention.keepLast(Integer.parseInt(text(1)))
                  .withAge(Duration.parse(text(2)))
                  .withPrefix(text(3)));
      case "compact" -> admin.compact(Progress.NONE);
      case "firstNeeded" -> result = admin.firstNeeded(text(0)).orElse(-1);
      case "dropBefore" -> result = admin.dropBefore(text(0), Long.parseLong(text(1)));
      case "dropOlderThan" ->
          result = admin.dropOlderThan(text(0), Instant.parse(text(1)), Long.parseLong(text(2)));
      case "roll" -> admin.roll(text(0), Long.parseLong(text(1)));
      default -> throw tooNew();
    }
    return result;
  }

  private String text(int index) {
    return arguments.get(index);
  }

  private static StoreException tooNew() {
    return new StoreException(
        "The program that writes the store has an older Loam, which does not know this request.");
  }
}
