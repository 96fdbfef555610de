#!/usr/bin/env bash
# Usage: build.sh OUTPUT_FOLDER
# Builds the pager for this machine, and for the other architecture if its cross compiler is here.
set -euo pipefail
output=$(realpath -m "$1")
cd "$(dirname "$0")"

# Named for its source, so that two class loaders share one copy only if it is the same code.
name=libloam-$(cat ./*.c ./*.h build.sh | sha256sum | cut -c1-16).so
mkdir -p "$output"
[[ -f $output/name && $(<"$output/name") == "$name" ]] || rm -f "$output"/*.so

for architecture in x86_64 aarch64; do
  compiler=$architecture-linux-gnu-gcc
  if [[ $architecture == "$(uname -m)" ]]; then
    compiler=${CC:-gcc}
    if ! command -v "$compiler" >/dev/null; then
      echo "Building Loam needs a C compiler. Install gcc, or name another in CC." >&2
      exit 1
    fi
  fi
  if [[ ! -f $output/$architecture.so ]] && command -v "$compiler" >/dev/null; then
    tuning=()
    [[ $architecture != x86_64 ]] || tuning=(-mpopcnt)
    # now: resolving a symbol lazily is not safe in a handler. nodelete: nor is unloading one.
    "$compiler" -std=c11 -D_GNU_SOURCE -O2 "${tuning[@]}" -Wall -Wextra -Werror -Wshadow \
      -Wconversion -fPIC -fvisibility=hidden -shared -s \
      -Wl,-z,now,-z,relro,-z,nodelete,-z,noexecstack,-soname,"$name" \
      -o "$output/$architecture.so" ./*.c
  fi
done
printf '%s' "$name" >"$output/name"
