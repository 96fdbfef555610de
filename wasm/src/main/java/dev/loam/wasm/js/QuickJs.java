package dev.loam.wasm.js;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.loam.wasm.Guest;
import dev.loam.wasm.js.JavaScript.Result;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Calls the C interface of the {@code quickjs-wasi} package. A JavaScript value is the address of a
 * handle, which its owner must free. Each use of this class frees what it has taken when it ends,
 * unless the guest has trapped, and then the rollback does.
 */
final class QuickJs {
  /** The global through which {@code prelude.js} offers its functions. */
  private static final String PRELUDE = "__loam";

  private static final Pattern LINE_NUMBER = Pattern.compile(" at input:(\\d+)");
  private static final int COMPILE_ONLY = 1 << 5;
  private static final int ALLOW_AWAIT = 1 << 7;
  private static final int PENDING = 0;
  private static final int REJECTED = 2;

  /** Half of the stack that the module has, which leaves room to throw an error. */
  private static final int STACK_BYTES = 512 << 10;

  private final Guest guest;
  private final Deque<Runnable> releases = new ArrayDeque<>();

  QuickJs(Guest guest) {
    this.guest = guest;
  }

  boolean isStarted() {
    return call("qjs_get_context_ptr") != 0;
  }

  void start(String prelude) {
    call("qjs_init");
    call("qjs_set_max_stack_size", STACK_BYTES);
    call("qjs_set_promise_rejection_handler", 1);
    int print = value("qjs_new_host_function", text("print"), "print".length(), 2);
    var _ = invoke(evaluate(prelude, "prelude", 0), print);
    release();
  }

  Result eval(String source) {
    int promise = evaluate(asExpression(source), "input", ALLOW_AWAIT);
    Result result = is("exception", promise) ? thrown(value("qjs_get_exception")) : settle(promise);
    var _ = invoke(prelude("reportRejections"));
    release();
    return result;
  }

  /**
   * A script lacks only its end if the parser fails in the empty lines that follow it, or in a
   * comment or a template that is still open.
   */
  boolean isUnfinished(String source) {
    String error = syntaxErrorIn(asExpression(source) + "\n\n");
    Matcher line = LINE_NUMBER.matcher(error);
    boolean isUnfinished =
        error.contains("end of string")
            ? !syntaxErrorIn(source + "`\n\n").equals(error)
            : error.contains("end of comment")
                || (line.find() && Long.parseLong(line.group(1)) > source.lines().count());
    release();
    return isUnfinished;
  }

  /** The prelude's one host function, {@code print(isError, text)}. */
  long[] print(long[] arguments) {
    int argumentList = (int) arguments[4];
    byte[] text = bytesOf(guest.readInt(argumentList + Integer.BYTES));
    if (call("qjs_get_bool", guest.readInt(argumentList)) != 0) {
      guest.printError(text);
    } else {
      guest.print(text);
    }
    release();
    return guest.call("qjs_get_undefined");
  }

  /** Hears that a promise was rejected with no handler, or has now got one. */
  long[] track(long[] arguments) {
    int promise = own((int) arguments[0]);
    int reason = own((int) arguments[1]);
    var _ =
        invoke(prelude(arguments[2] == 0 ? "addRejection" : "removeRejection"), promise, reason);
    release();
    return new long[0];
  }

  private Result settle(int promise) {
    while (call("qjs_is_job_pending") != 0) {
      if (call("qjs_execute_pending_job") < 0) {
        var _ =
            invoke(prelude("addRejection"), value("qjs_new_object"), value("qjs_get_exception"));
      }
    }
    int state = call("qjs_promise_state", promise);
    if (state == PENDING) {
      return new Result(false, "Promise { <pending> }");
    }
    int outcome = value("qjs_promise_result", promise);
    if (state == REJECTED) {
      var _ = invoke(prelude("removeRejection"), promise);
      return thrown(outcome);
    }
    return new Result(false, show(value("qjs_get_prop_string", outcome, text("value"))));
  }

  private Result thrown(int error) {
    return new Result(true, show(error));
  }

  private String show(int value) {
    if (is("undefined", value)) {
      return "undefined";
    }
    int state = is("promise", value) ? call("qjs_promise_state", value) : -1;
    if (state >= 0) {
      return "Promise { %s }"
          .formatted(
              state == PENDING
                  ? "<pending>"
                  : (state == REJECTED ? "<rejected> " : "")
                      + show(value("qjs_promise_result", value)));
    }
    int shown = invoke(prelude("show"), value);
    return is("string", shown) ? new String(bytesOf(shown), UTF_8) : "[cannot be shown]";
  }

  /** As other shells do, reads <code>{a: 1}</code> as an object and not as a block. */
  private String asExpression(String source) {
    String trimmed = source.strip();
    if (!trimmed.startsWith("{") || !trimmed.endsWith("}")) {
      return source;
    }
    String wrapped = "(" + source + "\n)";
    return syntaxErrorIn(wrapped).isEmpty() ? wrapped : source;
  }

  /** Returns the parser's complaint and its place, or an empty text if it has none. */
  private String syntaxErrorIn(String source) {
    if (!is("exception", evaluate(source, "input", COMPILE_ONLY | ALLOW_AWAIT))) {
      return "";
    }
    int error = value("qjs_get_exception");
    int place = value("qjs_get_prop_string", error, text("stack"));
    return new String(bytesOf(error), UTF_8) + new String(bytesOf(place), UTF_8);
  }

  private int evaluate(String source, String fileName, int flags) {
    byte[] bytes = source.getBytes(UTF_8);
    return value("qjs_eval", copy(bytes), bytes.length, text(fileName), flags);
  }

  private int prelude(String function) {
    int all = value("qjs_get_prop_string", value("qjs_get_global"), text(PRELUDE));
    return value("qjs_get_prop_string", all, text(function));
  }

  /** Calls a function of the prelude's, and returns its result or else what it threw. */
  private int invoke(int function, int... arguments) {
    int list = copy(new byte[arguments.length * Integer.BYTES]);
    for (int i = 0; i < arguments.length; i++) {
      guest.writeInt(list + i * Integer.BYTES, arguments[i]);
    }
    int result = value("qjs_call", function, function, arguments.length, list);
    return is("exception", result) ? value("qjs_get_exception") : result;
  }

  private byte[] bytesOf(int string) {
    int lengthAddress = copy(new byte[Integer.BYTES]);
    int address = call("qjs_get_string_len", string, lengthAddress);
    if (address == 0) {
      return new byte[0];
    }
    releases.push(() -> call("qjs_free_cstring", address));
    return guest.read(address, guest.readInt(lengthAddress));
  }

  private int text(String text) {
    return copy(text.getBytes(UTF_8));
  }

  /** Copies bytes into the guest, and ends them with a zero. */
  private int copy(byte[] bytes) {
    int address = call("wasm_malloc", bytes.length + 1L);
    if (address == 0) {
      throw new IllegalArgumentException(
          "JavaScript has no room for %d bytes.".formatted(bytes.length));
    }
    releases.push(() -> call("wasm_free", address));
    guest.write(address, Arrays.copyOf(bytes, bytes.length + 1));
    return address;
  }

  private boolean is(String kind, int value) {
    return call("qjs_is_" + kind, value) != 0;
  }

  private int value(String function, long... arguments) {
    return own(call(function, arguments));
  }

  private int own(int value) {
    releases.push(() -> call("qjs_free_value", value));
    return value;
  }

  private void release() {
    while (!releases.isEmpty()) {
      releases.pop().run();
    }
  }

  private int call(String function, long... arguments) {
    long[] results = guest.call(function, arguments);
    return results.length == 0 ? 0 : (int) results[0];
  }
}
