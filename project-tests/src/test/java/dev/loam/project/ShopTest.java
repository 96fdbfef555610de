package dev.loam.project;

import static dev.loam.testing.ChildJvm.CLASS_PATH;
import static org.assertj.core.api.Assertions.assertThat;

import dev.loam.arena.Store;
import dev.loam.snapshot.Snapshots;
import dev.loam.testing.ChildJvm;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Kills examples/shop under load, and has a second release of it take over the store. */
@Timeout(value = 300, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ShopTest {

  private static final Path SOURCE =
      Manual.ROOT.resolve("examples/shop/src/main/java/com/example/shop/Shop.java");
  private static final Pattern ID = Pattern.compile("id=(\\d+)");

  /** Each text of the first release, and what the second has instead. */
  private static final List<String> SECOND_RELEASE =
      List.of(
          "    PLACED,\n    PAID\n",
          "    PLACED,\n    SHIPPED,\n    PAID\n",
          "record Order(long id, String customer, BigDecimal total, Instant placed, Status status)",
          "record Order(long id, @Formerly(\"customer\") String buyer, BigDecimal total,"
              + " @Default(\"EUR\") String currency, Instant placed, Status status)",
          "record Place(String customer, BigDecimal total, Instant time)",
          "record Ship(long id) implements Command {}\n"
              + "record Place(@Default(\"EUR\") String currency, String customer, BigDecimal total,"
              + " Instant time)",
          "record Pay(long id)",
          "@Formerly(\"Pay\") record Settle(long id)",
          "case Pay pay ->",
          "case Ship ship -> advance(orders.get(ship.id()), Status.PAID, Status.SHIPPED);\n"
              + "case Settle pay ->",
          "new Pay(Long.parseLong(name))));",
          "new Settle(Long.parseLong(name))));\n"
              + "case \"POST shipments\" -> List.of(machine.execute(new Ship(Long.parseLong(name))));",
          "new Place(name,",
          "new Place(\"CHF\", name,",
          "p.total(), p.time()",
          "p.total(), p.currency(), p.time()",
          "old.customer(), old.total(),",
          "old.buyer(), old.total(), old.currency(),",
          "Order::customer",
          "Order::buyer",
          "import dev.loam.arena.Store;",
          "import dev.loam.arena.Store;\nimport dev.loam.allocator.collections.*;");

  @TempDir Path folder;
  @AutoClose private final HttpClient client = HttpClient.newHttpClient();
  private final List<Process> processes = new ArrayList<>();
  private int port;

  /** The last answer about each order. A payment that was under way may have got further. */
  private final Map<Long, String> acknowledged = new ConcurrentHashMap<>();

  @AfterEach
  void stop() throws InterruptedException {
    for (Process process : processes) {
      process.destroyForcibly().waitFor();
    }
  }

  @Test
  void itIsShort() throws IOException {
    assertThat(Files.readAllLines(SOURCE)).hasSizeLessThan(150);
  }

  @Test
  @Tag("ci")
  void aSecondReleaseHasAllThatTheFirstAcknowledged() throws Exception {
    String source = Files.readString(SOURCE);
    Path first = compile("first", source);
    for (int i = 0; i < SECOND_RELEASE.size(); i += 2) {
      assertThat(source).containsOnlyOnce(SECOND_RELEASE.get(i));
      source = source.replace(SECOND_RELEASE.get(i), SECOND_RELEASE.get(i + 1));
    }
    Path second = compile("second", source);

    killUnderLoad(listening(first));
    Process upgraded = listening(second);
    Map<Long, String> orders = ordersAt("statuses/PLACED", "statuses/PAID");
    assertThat(ordersAt("customers/c0", "customers/c1", "customers/c2")).isEqualTo(orders);
    acknowledged.forEach(
        (id, answer) -> {
          String expected =
              answer.replace("customer=", "buyer=").replace("placed=", "currency=EUR, placed=");
          assertThat(orders.get(id)).isIn(expected, expected.replace("PLACED", "PAID"));
        });

    long paid = ordersAt("statuses/PAID").keySet().iterator().next();
    assertThat(send("POST", "shipments/" + paid).body()).contains("SHIPPED");
    assertThat(send("POST", "shipments/" + paid).statusCode()).isEqualTo(409);
    assertThat(send("POST", "customers/zo%C3%AB/1.50").body()).contains("zoë", "CHF");
    assertThat(send("POST", "customers/ada/free").statusCode()).isEqualTo(400);
    upgraded.destroyForcibly().waitFor();

    Process older = start(first);
    assertThat(String.join("\n", older.inputReader().readAllLines()))
        .contains("SchemaException", "is stored, but the codec lacks it");
    assertThat(older.waitFor()).isNotZero();

    Process again = listening(second);
    assertThat(ordersAt("statuses/SHIPPED")).containsOnlyKeys(paid);
    again.destroyForcibly().waitFor();
    try (Store store = Store.open(folder.resolve("shop.loam"))) {
      assertThat(Snapshots.all(store)).hasSizeBetween(1, 3);
      assertThat(store.check().problems()).isEmpty();
    }
  }

  private void killUnderLoad(Process shop) throws Exception {
    List<FutureTask<Void>> customers = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      String name = "c" + i;
      customers.add(new FutureTask<>(() -> shopUntilKilled(name)));
      Thread.ofPlatform().start(customers.getLast());
    }
    Thread.sleep(2500); // For a snapshot or two.
    while (acknowledged.size() < 100 && customers.stream().noneMatch(FutureTask::isDone)) {
      Thread.sleep(10);
    }
    shop.destroyForcibly().waitFor();
    for (FutureTask<Void> customer : customers) {
      customer.get();
    }
    assertThat(acknowledged).hasSizeGreaterThanOrEqualTo(100);
  }

  private Void shopUntilKilled(String customer) throws InterruptedException {
    try {
      for (int i = 1; ; i++) {
        String placed = send("POST", "customers/%s/%d.90".formatted(customer, i)).body().strip();
        long id = idOf(placed);
        acknowledged.put(id, placed);
        if (i % 2 == 0) {
          acknowledged.put(id, send("POST", "payments/" + id).body().strip());
        }
        assertThat(send("GET", "orders/" + id).body().strip()).isEqualTo(acknowledged.get(id));
      }
    } catch (IOException killed) {
      return null;
    }
  }

  private Map<Long, String> ordersAt(String... paths) throws IOException, InterruptedException {
    Map<Long, String> orders = new ConcurrentHashMap<>();
    for (String path : paths) {
      send("GET", path).body().lines().forEach(line -> orders.put(idOf(line), line));
    }
    return orders;
  }

  private static long idOf(String order) {
    return Long.parseLong(ID.matcher(order).results().findFirst().orElseThrow().group(1));
  }

  private HttpResponse<String> send(String method, String path)
      throws IOException, InterruptedException {
    var request =
        HttpRequest.newBuilder(URI.create("http://localhost:%d/%s".formatted(port, path)))
            .method(method, HttpRequest.BodyPublishers.noBody());
    return client.send(request.build(), HttpResponse.BodyHandlers.ofString());
  }

  private Path compile(String name, String source) throws IOException {
    Path classes = Files.createDirectory(folder.resolve(name));
    Path file = Files.writeString(classes.resolve("Shop.java"), source);
    ApiComparison.run(
        "javac", "-proc:none", "-cp", CLASS_PATH, "-d", classes.toString(), file.toString());
    return classes;
  }

  private Process listening(Path classes) throws IOException {
    Process process = start(classes);
    String line = process.inputReader().readLine();
    assertThat(line).startsWith("Listening on port ");
    port = Integer.parseInt(line.substring(line.lastIndexOf(' ') + 1));
    return process;
  }

  private Process start(Path classes) throws IOException {
    Process process =
        new ChildJvm()
            .quick()
            .with("-Dsun.net.httpserver.nodelay=true")
            .onClassPath(classes, CLASS_PATH)
            .prepare("com.example.shop.Shop", folder.resolve("shop.loam"), 0, 1)
            .start();
    processes.add(process);
    return process;
  }
}
