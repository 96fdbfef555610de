package dev.loam.bench.scenarios;

import dev.loam.bench.rivals.TextMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.Vector;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import site.ycsb.ByteArrayByteIterator;
import site.ycsb.ByteIterator;
import site.ycsb.DB;
import site.ycsb.Status;

/**
 * Lets YCSB drive a {@link TextMap}. A record is its ten fields end to end, read and written whole.
 * YCSB only counts failures, so a record that is missing throws.
 */
final class YcsbBinding extends DB {
  private static final int FIELD_BYTES = 100;
  private static final List<String> FIELDS =
      IntStream.range(0, 10).mapToObj(i -> "field" + i).toList();

  static final int RECORD_BYTES = FIELDS.size() * FIELD_BYTES;

  private final TextMap map;
  private final BiConsumer<String, byte[]> writer;
  private final AtomicLong insertCount = new AtomicLong();

  /** Makes each write a durable commit of its own. */
  YcsbBinding(TextMap map) {
    this(map, (key, record) -> map.write(batch -> batch.put(key, record)));
  }

  /** Hands the writes to a loader. */
  YcsbBinding(TextMap map, BiConsumer<String, byte[]> writer) {
    this.map = map;
    this.writer = writer;
  }

  long insertCount() {
    return insertCount.get();
  }

  @Override
  public Status read(
      String table, String key, @Nullable Set<String> fields, Map<String, ByteIterator> result) {
    byte[] record = map.get(key);
    if (record == null) {
      throw new IllegalStateException("The record " + key + " is missing.");
    }
    split(record, result);
    return Status.OK;
  }

  @Override
  @SuppressWarnings({"JdkObsolete", "NonApiType"}) // YCSB chose the types.
  public Status scan(
      String table,
      String first,
      int count,
      @Nullable Set<String> fields,
      Vector<HashMap<String, ByteIterator>> result) {
    map.scan(
        first,
        count,
        record -> {
          var values = new HashMap<String, ByteIterator>();
          split(record, values);
          result.add(values);
        });
    if (result.isEmpty()) {
      throw new IllegalStateException("The record " + first + " is missing.");
    }
    return Status.OK;
  }

  @Override
  public Status update(String table, String key, Map<String, ByteIterator> values) {
    var record = new byte[RECORD_BYTES];
    for (int i = 0; i < FIELDS.size(); i++) {
      ByteIterator field = Objects.requireNonNull(values.get(FIELDS.get(i)));
      System.arraycopy(field.toArray(), 0, record, i * FIELD_BYTES, FIELD_BYTES);
    }
    writer.accept(key, record);
    return Status.OK;
  }

  @Override
  public Status insert(String table, String key, Map<String, ByteIterator> values) {
    insertCount.incrementAndGet();
    return update(table, key, values);
  }

  @Override
  public Status delete(String table, String key) {
    return Status.NOT_IMPLEMENTED; // No core workload deletes.
  }

  private static void split(byte[] record, Map<String, ByteIterator> fields) {
    for (int i = 0; i < FIELDS.size(); i++) {
      fields.put(FIELDS.get(i), new ByteArrayByteIterator(record, i * FIELD_BYTES, FIELD_BYTES));
    }
  }
}
