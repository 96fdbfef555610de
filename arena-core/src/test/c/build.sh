#!/usr/bin/env bash
# Usage: build.sh COMPILER PROGRAM
# Builds the pager's tests. The program is static, so that an emulator needs no libraries for it.
set -euo pipefail
program=$(realpath -m "$2")
cd "$(dirname "$0")"
"$1" -std=c11 -D_GNU_SOURCE -O2 -Wall -Wextra -Werror -Wshadow -Wconversion -static -pthread \
  -Wl,--wrap=mmap,--wrap=mprotect -I../../main/c -o "$program" ../../main/c/*.c ./*.c
