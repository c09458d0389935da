#!/bin/bash
# memcheck finds no fault and no leak while vkcube draws. Unlike a sanitizer, it sees compiled code.
set -euo pipefail

SCORIA_CACHE=$(mktemp -d)
trap 'rm -r "$SCORIA_CACHE"' EXIT
export SCORIA_CACHE SCORIA_DEBUG=quick SCORIA_THREADS=2
unset SCORIA_ISA
cube=(vkcube --c 2 --width 128 --height 128)

# LLVM is slow under valgrind, so the cache is filled first. Valgrind has no AVX-512, which the
# driver has to find out by itself.
SCORIA_ISA=avx2 xvfb-run -a "${cube[@]}"
xvfb-run -a valgrind --quiet --error-exitcode=1 --leak-check=full --keep-debuginfo=yes \
    --suppressions="$(dirname "$0")/valgrind.supp" "${cube[@]}"
