package com.example.shop;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.loam.allocator.Heap;
import dev.loam.allocator.collections.Codecs;
import dev.loam.allocator.collections.HeapIndex;
import dev.loam.allocator.collections.HeapLongMap;
import dev.loam.arena.Store;
import dev.loam.eventlog.EventLog;
import dev.loam.snapshot.Retention;
import dev.loam.snapshot.Snapshots;
import dev.loam.snapshot.machine.Event;
import dev.loam.snapshot.machine.MachineOptions;
import dev.loam.snapshot.machine.RefusedException;
import dev.loam.snapshot.machine.TypedMachine;
import java.io.IOException;
import java.math.BigDecimal;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** An order service. Its arguments are a store, a port, and the seconds between snapshots. */
public record Shop(TypedMachine<Command, Order> machine) {
  enum Status {
    PLACED,
    PAID
  }

  record Order(long id, String customer, BigDecimal total, Instant placed, Status status) {}

  sealed interface Command {}

  record Place(String customer, BigDecimal total, Instant time) implements Command {}

  record Pay(long id) implements Command {}

  record Orders(
      HeapLongMap<Order> byId,
      HeapIndex<String, Long, Order> byCustomer,
      HeapIndex<Status, Long, Order> byStatus) {
    static Orders of(Heap heap) {
      var orders = HeapLongMap.of(heap, "orders", Codecs.record(Order.class));
      return new Orders(
          orders,
          orders.index("customer", Codecs.STRING, Order::customer),
          orders.index("status", Codecs.enumeration(Status.class), Order::status));
    }
  }

  /** The only code that changes anything. After a crash, it runs again for the last events. */
  static Order apply(Heap heap, Command command, Event event) {
    var orders = Orders.of(heap).byId();
    Order order =
        switch (command) {
          case Place p when p.total().signum() <= 0 -> throw new RefusedException("Nothing to pay");
          case Place p ->
              new Order(event.number(), p.customer(), p.total(), p.time(), Status.PLACED);
          case Pay pay -> advance(orders.get(pay.id()), Status.PLACED, Status.PAID);
        };
    orders.set(order.id(), order);
    return order;
  }

  static Order advance(Order old, Status from, Status to) {
    if (old == null || old.status() != from) {
      throw new RefusedException("There is no such order that is " + from);
    }
    return new Order(old.id(), old.customer(), old.total(), old.placed(), to);
  }

  /** A POST returns once it is durable. GETs run beside each other, and wait for no sync. */
  List<Order> route(String method, List<String> path) {
    String name = path.get(1);
    return switch (method + " " + path.get(0)) {
      case "POST customers" ->
          List.of(machine.execute(new Place(name, new BigDecimal(path.get(2)), Instant.now())));
      case "POST payments" -> List.of(machine.execute(new Pay(Long.parseLong(name))));
      case "GET orders" ->
          machine.readDurable(
              h -> Stream.ofNullable(Orders.of(h).byId().get(Long.parseLong(name))).toList());
      case "GET customers" ->
          machine.readDurable(h -> Orders.of(h).byCustomer().find(name).values());
      case "GET statuses" ->
          machine.readDurable(h -> Orders.of(h).byStatus().find(Status.valueOf(name)).values());
      default -> throw new IllegalArgumentException("There is no such route");
    };
  }

  void serve(HttpExchange exchange) throws IOException {
    var path = List.of(exchange.getRequestURI().getPath().substring(1).split("/"));
    try (exchange) {
      try {
        var lines = route(exchange.getRequestMethod(), path).stream().map(order -> order + "\n");
        reply(exchange, 200, lines.collect(Collectors.joining()));
      } catch (RefusedException e) {
        reply(exchange, 409, e.reason() + "\n");
      } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
        reply(exchange, 400, e.getMessage() + "\n");
      }
    }
  }

  static void reply(HttpExchange exchange, int code, String text) throws IOException {
    exchange.getResponseHeaders().set("Content-Type", "text/plain; charset=utf-8");
    exchange.sendResponseHeaders(code, 0);
    exchange.getResponseBody().write(text.getBytes(UTF_8));
  }

  public static void main(String[] args) throws IOException, InterruptedException {
    try (Store store = Store.open(Path.of(args[0]))) {
      Heap heap = Heap.of(store);
      var options = MachineOptions.defaults().withSetup(Orders::of);
      var commands = Codecs.of(Command.class);
      var shop =
          new Shop(TypedMachine.open(heap, EventLog.of(store), commands, Shop::apply, options));
      var address =
          new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(args[1]));
      HttpServer server = HttpServer.create(address, 0, "/", shop::serve);
      server.setExecutor(Executors.newVirtualThreadPerTaskExecutor());
      server.start();
      IO.println("Listening on port " + server.getAddress().getPort());
      Snapshots.of(heap).setRetention(Retention.keepLast(3));
      while (true) {
        Thread.sleep(Duration.ofSeconds(Long.parseLong(args[2])));
        Snapshots.of(heap).create("shop-" + System.currentTimeMillis());
        shop.machine().machine().trimLog(Instant.now().minus(Duration.ofDays(30)));
      }
    }
  }
}
