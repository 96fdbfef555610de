package dev.loam.bench.rivals;

/** A log kept in a map, under the events' numbers. */
final class KeyedEvents implements Events {
  private final Values values;
  private long count;

  KeyedEvents(Values values) {
    this.values = values;
  }

  @Override
  public void append(byte[] event) {
    values.load(count++, event);
  }

  @Override
  public void sync() {
    values.commit();
  }

  @Override
  public long replay() {
    return ((LmdbValues) values).scan();
  }

  @Override
  public void close() {
    values.close();
  }
}
