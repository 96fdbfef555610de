// Runs once in each new instance, and stays in its memory. So QuickJs.java must go on working with
// every released version of the functions in __loam.
(print) => {
  "use strict";
  const MAX_DEPTH = 3;
  const MAX_ITEMS = 100;
  const MAX_FRAMES = 10;
  const LINE_CHARS = 72;
  const { keys, getOwnPropertyDescriptor, getPrototypeOf, defineProperty, freeze, is } = Object;
  const { stringify } = JSON;
  const { isArray } = Array;

  function show(value, parents = []) {
    switch (typeof value) {
      case "string":
        return stringify(value);
      case "bigint":
        return `${value}n`;
      case "symbol":
        return value.toString();
      case "function":
        return value.name ? `[Function: ${value.name}]` : "[Function (anonymous)]";
      case "object":
        return value === null ? "null" : showObject(value, parents);
      default:
        return is(value, -0) ? "-0" : `${value}`;
    }
  }

  function showObject(object, parents) {
    if (object instanceof Error) return parents.length ? `[${object}]` : showError(object);
    if (object instanceof RegExp) return `${object}`;
    if (object instanceof Date) return isNaN(object) ? "Invalid Date" : object.toISOString();
    const name = getPrototypeOf(object)?.constructor?.name || "Object";
    if (parents.includes(object)) return "[Circular]";
    if (parents.length >= MAX_DEPTH) return `[${name}]`;
    const inner = (item) => show(item, [...parents, object]);
    if (isArray(object)) return list("[", object, object.length, inner, "]");
    if (ArrayBuffer.isView(object) && "length" in object) {
      return list(`${name}(${object.length}) [`, object, object.length, inner, "]");
    }
    if (object instanceof Set || object instanceof Map) {
      const entry = object instanceof Set ? inner : ([k, v]) => `${inner(k)} => ${inner(v)}`;
      return list(`${name}(${object.size}) {`, object, object.size, entry, "}");
    }
    const field = (key) => {
      const property = getOwnPropertyDescriptor(object, key);
      const label = /^[A-Za-z_$][\w$]*$/.test(key) ? key : stringify(key);
      return `${label}: ${"value" in property ? inner(property.value) : "[Getter]"}`;
    };
    const names = keys(object);
    return list(name === "Object" ? "{" : `${name} {`, names, names.length, field, "}");
  }

  function showError(error) {
    const frames = `${error.stack ?? ""}`.split("\n").filter((line) => line.trim());
    const isOneLine = frames.length === 1 && frames[0].includes("input:1:");
    return [`${error}`, ...frames.slice(0, isOneLine ? 0 : MAX_FRAMES)].join("\n");
  }

  function list(open, items, count, showItem, close) {
    const parts = [];
    for (const item of items) {
      if (parts.length === MAX_ITEMS) {
        parts.push(`... ${count - MAX_ITEMS} more`);
        break;
      }
      parts.push(showItem(item));
    }
    if (parts.length === 0) return open + close;
    const line = parts.join(", ");
    const isFlat = !line.includes("\n") && (line.length <= LINE_CHARS || parts.every((p) => p.length < 12));
    if (isFlat) return `${open} ${line} ${close}`;
    return `${open}\n  ${parts.join(",\n").replaceAll("\n", "\n  ")}\n${close}`;
  }

  const printer = (isError) => (...values) => {
    const words = values.map((value) => (typeof value === "string" ? value : show(value)));
    print(isError, `${words.join(" ")}\n`);
  };
  const log = printer(false);
  const error = printer(true);
  defineProperty(globalThis, "console", {
    value: { log, info: log, debug: log, warn: error, error },
    writable: true,
    configurable: true,
  });

  const rejections = new Map();
  defineProperty(globalThis, "__loam", {
    value: freeze({
      show: (value) => show(value),
      addRejection: (promise, reason) => void rejections.set(promise, reason),
      removeRejection: (promise) => void rejections.delete(promise),
      reportRejections() {
        if (rejections.size === 0) return;
        const reasons = [...rejections.values()];
        rejections.clear();
        for (const reason of reasons) error("Uncaught (in promise)", show(reason));
      },
    }),
  });
};
