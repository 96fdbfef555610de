package dev.loam.bench.micro;

import com.esotericsoftware.kryo.Kryo;
import com.esotericsoftware.kryo.io.Input;
import com.esotericsoftware.kryo.io.Output;
import dev.loam.allocator.collections.Codec;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.Default;
import java.util.SplittableRandom;
import java.util.function.Function;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** Turns bytes into a record of five fields. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@Warmup(iterations = 1)
@Measurement(iterations = 1)
public class DecodeBenchmark {
  private static final int ITEM_COUNT = 1024;

  /** A field of an order. */
  public enum Status {
    PLACED,
    PAID
  }

  /** What is decoded. */
  public record Order(
      long id, String customer, long cents, @Default("1") int quantity, Status status) {}

  /** It has one field fewer, one narrower, and another order. */
  public record OlderOrder(String customer, long id, int cents, Status status) {}

  @Param({"loam", "older", "kryo"})
  public String store;

  private final byte[][] items = new byte[ITEM_COUNT][];
  private Function<byte[], Order> decoder;
  private int next;

  @Setup
  public void encode() {
    Codec<Order> codec = Codecs.record(Order.class);
    Codec<OlderOrder> older = Codecs.record(OlderOrder.class);
    var kryo = new Kryo();
    kryo.register(Order.class);
    kryo.register(Status.class);
    var random = new SplittableRandom(1);
    for (int i = 0; i < ITEM_COUNT; i++) {
      int cents = random.nextInt(100_000);
      var order = new Order(random.nextLong(1 << 30), "customer-" + i, cents, 1, Status.PAID);
      items[i] =
          switch (store) {
            case "loam" -> codec.toBytes(order);
            case "older" ->
                older.toBytes(new OlderOrder(order.customer, order.id, cents, order.status));
            default -> {
              var out = new Output(256);
              kryo.writeObject(out, order);
              yield out.toBytes();
            }
          };
    }
    var in = new Input();
    decoder =
        switch (store) {
          case "loam" -> codec::fromBytes;
          case "older" -> bytes -> codec.fromBytes(bytes, older.shape());
          default ->
              bytes -> {
                in.setBuffer(bytes);
                return kryo.readObject(in, Order.class);
              };
        };
  }

  @Benchmark
  public Order decode() {
    return decoder.apply(items[next++ & ITEM_COUNT - 1]);
  }
}
