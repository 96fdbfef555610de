package dev.loam.allocator.shapes;

/** A codec cannot read what is stored. The message is a clause that names the difference. */
public final class Mismatch extends RuntimeException {
  private static final String MIGRATE = "Use the codec that wrote it, or migrate it.";

  private final String remedy;

  /** Creates a mismatch whose remedy is a migration. */
  public Mismatch(String difference) {
    this(difference, MIGRATE);
  }

  Mismatch(String difference, String remedy) {
    super(difference, null, false, false);
    this.remedy = remedy;
  }

  /** Returns the whole message, about a collection or a log. */
  public String about(String subject) {
    return "%s does not match: %s. %s".formatted(subject, getMessage(), remedy);
  }
}
