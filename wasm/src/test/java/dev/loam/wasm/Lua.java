package dev.loam.wasm;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.arena.Store;
import java.io.IOException;

/** Lua 5.4 as the wasmoon package builds it with Emscripten, and the imports that this needs. */
final class Lua {
  private static final class LongJump extends RuntimeException {}

  /** The address of the interpreter's state is kept here, below all that the module uses. */
  private static final int STATE = 8;

  private static final long[] NOTHING = {};

  private Lua() {}

  static WasmInstance open(Store store, String name) throws IOException {
    WasmModule module = WasmModule.read(Packages.LUA);
    WasmOptions options = WasmOptions.defaults();
    for (WasmModule.Import each : module.imports()) {
      if (each.module().equals("env")) {
        options = options.withHostFunction("env", each.name(), (guest, a) -> env(each, guest, a));
      }
    }
    return WasmInstance.open(store, name, module, options);
  }

  /** Runs a chunk, and returns its result as text. */
  static String eval(Guest guest, String source) {
    if (guest.readInt(STATE) == 0) {
      guest.call("__wasm_call_ctors");
      guest.writeInt(STATE, (int) guest.call("luaL_newstate")[0]);
      guest.call("luaL_openlibs", guest.readInt(STATE));
    }
    int state = guest.readInt(STATE);
    byte[] bytes = (source + "\0").getBytes(UTF_8);
    int text = (int) guest.call("malloc", bytes.length + 4L)[0];
    guest.write(text, bytes);
    boolean failed =
        guest.call("luaL_loadstring", state, text)[0] != 0
            || guest.call("lua_pcallk", state, 0, 1, 0, 0, 0)[0] != 0;
    int result = (int) guest.call("luaL_tolstring", state, -1, text)[0];
    String shown = guest.readString(result, guest.readInt(text));
    guest.call("lua_settop", state, 0);
    guest.call("free", text);
    return failed ? "error: " + shown : shown;
  }

  private static long[] env(WasmModule.Import function, Guest guest, long[] arguments) {
    return switch (function.name()) {
      case "invoke_vii" -> invoke(guest, arguments);
      case "_emscripten_throw_longjmp" -> throw new LongJump();
      case "emscripten_date_now" ->
          new long[] {Double.doubleToRawLongBits((double) System.currentTimeMillis())};
      case "emscripten_resize_heap" -> {
        int pageCount = Math.ceilDiv((int) arguments[0] - guest.memoryBytes(), 1 << 16);
        yield new long[] {guest.growMemory(pageCount) < 0 ? 0 : 1};
      }
      default -> throw new UnsupportedOperationException(function.name());
    };
  }

  private static long[] invoke(Guest guest, long[] arguments) {
    long[] stack = guest.call("stackSave");
    try {
      guest.callIndirect((int) arguments[0], arguments[1], arguments[2]);
    } catch (LongJump _) {
      guest.call("stackRestore", stack);
      guest.call("setThrew", 1, 0);
    }
    return NOTHING;
  }
}
