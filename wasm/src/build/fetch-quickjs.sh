#!/usr/bin/env bash
# Usage: fetch-quickjs.sh WORK OUTPUT
# Copies QuickJS and its licence from their npm package into OUTPUT. If that cannot be done, the
# build goes on, since only JavaScript needs them, and that then says what is missing.
set -euo pipefail
module=$(dirname "$(readlink -f "$0")")/../..
work=$1 output=$2

[[ $output/quickjs.wasm -nt $module/package-lock.json ]] && exit
mkdir -p "$work" "$output"
cp "$module"/package{,-lock}.json "$work"
if npm ci --prefix "$work" --omit=dev --ignore-scripts --prefer-offline --no-audit --no-fund \
  --no-update-notifier --loglevel=error </dev/null >/dev/null; then
  cp "$work/node_modules/quickjs-wasi/LICENSE" "$output/quickjs-LICENSE"
  cp "$work/node_modules/quickjs-wasi/quickjs.wasm" "$output"
else
  echo "QuickJS could not be fetched with npm, so this build cannot start a JavaScript shell." >&2
fi
