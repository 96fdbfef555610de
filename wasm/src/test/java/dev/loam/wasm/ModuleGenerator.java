package dev.loam.wasm;

import static java.util.stream.Collectors.joining;

import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** Writes modules that change every kind of state, and now and then trap half-way. */
record ModuleGenerator(Random random) {
  static final int FUNCTIONS = 12;

  /** Each function mixes what it reads into $x, which picks its addresses and is its result. */
  String generate() {
    return """
    (module
      (type $leaf (func (result i32)))
      (memory %d 40) (memory 1 3)
      (table $t0 6 40 funcref) (table $t1 6 funcref)
      (global $i (mut i32) (i32.const %d)) (global $l (mut i64) (i64.const 5))
      (global $f (mut f32) (f32.const 1)) (global $d (mut f64) (f64.const 2))
      (global $r (mut funcref) (ref.func $leaf0))
      (data $d0 "passive!") (data $d1 "segments") (data (i32.const 9) "active")
      (elem $e0 func $leaf1 $leaf2) (elem $e1 func $leaf3 $leaf0)
      (elem (table $t0) (i32.const 0) func $leaf0 $leaf1 $leaf2 $leaf3 $leaf0 $leaf1)
      (elem (table $t1) (i32.const 0) func $leaf3 $leaf3 $leaf2 $leaf2 $leaf1)
      (start $start)
      (func $start (i32.store (i32.const 0) (i32.add (i32.load (i32.const 0)) (i32.const 1))))
      %s %s
      (func (export "digest") (result i64 i64 i64 i64 i64 i64 i64)
        (i64.extend_i32_u (global.get $i)) (global.get $l)
        (i64.extend_i32_u (i32.reinterpret_f32 (global.get $f)))
        (i64.reinterpret_f64 (global.get $d))
        (i64.extend_i32_u (memory.size 1))
        (i64.extend_i32_u (table.size $t0)) (i64.extend_i32_u (table.size $t1))))
    """
        .formatted(
            random.nextInt(1, 4),
            random.nextInt(),
            repeat(4, i -> "(func $leaf%d (type $leaf) (i32.const %d))".formatted(i, i + 11)),
            repeat(FUNCTIONS, this::function));
  }

  private String function(int index) {
    return "(func (export \"f%d\") (param $x i64) (result i64) %s (local.get $x))"
        .formatted(index, repeat(random.nextInt(3, 10), _ -> statement() + mix("(global.get $l)")));
  }

  private String statement() {
    int m = random.nextInt(4) / 3;
    int t = random.nextInt(2);
    int s = random.nextInt(2);
    String slot = below("(table.size $t%d)".formatted(t));
    return switch (random.nextInt(24)) {
      case 0, 1, 2 ->
          "(i64.store%s %d %s (local.get $x))".formatted(pick("", "8", "16", "32"), m, address(m));
      case 3, 4, 5 ->
          mix(
              "(i64.load%s %d %s)"
                  .formatted(pick("", "8_s", "16_u", "16_s", "32_u"), m, address(m)));
      case 6 -> "(f64.store %d %s (global.get $d))".formatted(m, address(m));
      case 7 -> "(f32.store %d %s (global.get $f))".formatted(m, address(m));
      case 8 -> "(memory.fill %d %s %s %s)".formatted(m, address(m), below(256), below(20_000));
      case 9 ->
          "(memory.copy %d %d %s %s %s)".formatted(m, s, address(m), address(s), below(20_000));
      case 10 -> mixInt("(memory.grow %d %s)".formatted(m, below(m == 0 ? 20 : 2)));
      case 11 -> "(memory.init %d $d%d %s %s %s)".formatted(m, s, address(m), below(4), below(5));
      case 12 -> rarely(pick("(data.drop $d%d)", "(elem.drop $e%d)").formatted(s));
      case 13 -> "(table.init $t%d $e%d %s (i32.const 0) %s)".formatted(t, s, below(4), below(3));
      case 14 -> "(table.set $t%d %s (ref.func $leaf%d))".formatted(t, slot, random.nextInt(4));
      case 15 -> mixInt("(table.grow $t%d (global.get $r) %s)".formatted(t, below(9)));
      case 16 -> "(table.copy $t%d $t%d %s %s %s)".formatted(t, s, below(3), below(3), below(4));
      case 17 -> "(table.fill $t%d %s (global.get $r) %s)".formatted(t, slot, below(2));
      case 18, 19 -> mixInt("(call_indirect $t%d (type $leaf) %s)".formatted(t, slot));
      case 20 -> "(global.set $r (table.get $t%d %s))".formatted(t, slot);
      case 21 -> "(global.set $l (local.get $x)) (global.set $i %s)".formatted(below(1 << 30));
      case 22 ->
          "(global.set $d (f64.convert_i64_s (local.get $x)))"
              + "(global.set $f (f32.convert_i32_s (global.get $i)))";
      default -> rarely("unreachable");
    };
  }

  /** Most are near the start, where loads find earlier stores. Some are at the end, or past it. */
  private String address(int memory) {
    String sizeBytes = "(i32.shl (memory.size %d) (i32.const 16))".formatted(memory);
    return switch (random.nextInt(8)) {
      case 0 -> "(i32.sub %s %s)".formatted(sizeBytes, below(64));
      case 1 -> below(sizeBytes);
      case 2 -> "(i32.add (i32.const 16376) %s)".formatted(below(16));
      default -> below(200);
    };
  }

  private String rarely(String statement) {
    return "(if (i32.eqz %s) (then %s))".formatted(below(4), statement);
  }

  private String below(int limit) {
    return below("(i32.const %d)".formatted(limit));
  }

  private String below(String limit) {
    return "(i32.rem_u (i32.wrap_i64 (i64.rotr (local.get $x) (i64.const %d))) %s)"
        .formatted(random.nextInt(64), limit);
  }

  private static String mixInt(String value) {
    return mix("(i64.extend_i32_s %s)".formatted(value));
  }

  private static String mix(String value) {
    return "(local.set $x (i64.add (i64.mul (local.get $x) (i64.const 0x9E3779B97F4A7C15)) %s))"
        .formatted(value);
  }

  private String pick(String... choices) {
    return choices[random.nextInt(choices.length)];
  }

  private static String repeat(int count, IntFunction<String> text) {
    return IntStream.range(0, count).mapToObj(text).collect(joining("\n"));
  }
}
