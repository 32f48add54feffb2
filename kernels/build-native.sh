#!/usr/bin/env bash
# Compiles the C kernels into the class path: for this machine, and for the other architecture
# where its cross compiler is installed. Maven runs this. Outside CI, a missing or failing compiler
# is only reported, as the Java tiers can serve.
#
#   build-native.sh CLASSES_DIR JAVA_HOME [ARCHITECTURE...]
#
# CC names the compiler for this machine. KERNEL_FLAGS adds flags.
set -euo pipefail
classes=$1 jdk=$2
shift 2
sources=$(dirname "${BASH_SOURCE[0]}")/src/main/c
read -ra extra <<<"${KERNEL_FLAGS:--s}"
avx2=(-mavx2 -mfma -mbmi -mpopcnt)
avx512=("${avx2[@]}" -mavx512bw -mavx512dq -mavx512vl)
vbmi=("${avx512[@]}" -mavx512vbmi -mavx512vpopcntdq)
# A fused multiply would change the last bit of what an index stores from one tier to the next.
flags=(-std=gnu11 -O3 -fPIC -fvisibility=hidden -ffp-contract=off -fno-math-errno
  -fno-strict-aliasing -Wall -Wextra -Wno-psabi -I"$jdk/include" -I"$jdk/include/linux")
# A newer compiler's new warning must not cost a user the native tier.
[ -z "${CI:-}" ] || flags+=(-Werror)

without() {
  echo "No native kernels for $1: $2. The Vector API or scalar Java will serve, more slowly." >&2
}

# compile COMPILER ARCHITECTURE LIBRARY
compile() {
  local cc=("$1" "${flags[@]}" "${extra[@]}") out=$objects/$2 older status=0
  mkdir -p "$out" "$(dirname "$3")"
  if [ "$2" = x86_64 ]; then
    # Tuned for no processor, GCC clears a few registers' worth of sums with `rep stos`.
    "${cc[@]}" "${avx2[@]}" -mtune=skylake -c "$sources/avx2.c" -o "$out/older.o" &&
      "${cc[@]}" "${avx512[@]}" -c "$sources/avx512.c" -o "$out/newer.o" &
    older=$!
    "${cc[@]}" "${avx512[@]}" -mavx512vnni -c "$sources/avx512.c" -o "$out/newest.o" || status=1
    "${cc[@]}" "${avx2[@]}" -c "$sources/codes/avx2.c" -o "$out/older-codes.o" || status=1
    "${cc[@]}" "${avx512[@]}" -c "$sources/codes/avx512.c" -o "$out/newer-codes.o" || status=1
    "${cc[@]}" "${vbmi[@]}" -c "$sources/codes/avx512.c" -o "$out/newest-codes.o" || status=1
  else
    "${cc[@]}" -march=armv8-a -c "$sources/neon.c" -o "$out/older.o" &
    older=$!
    "${cc[@]}" -march=armv8.2-a+dotprod -c "$sources/neon.c" -o "$out/newer.o" || status=1
    "${cc[@]}" -march=armv8-a -c "$sources/codes/neon.c" -o "$out/codes.o" || status=1
  fi
  # The library installs a signal handler, so it must outlive its class loader.
  wait "$older" && [ $status = 0 ] &&
    "${cc[@]}" -shared -Wl,-z,nodelete "$sources"/{jni,dispatch,pages}.c "$out"/*.o -o "$3"
}

build() {
  local compiler=$1-linux-gnu-gcc
  local library=$classes/io/shardwright/kernels/internal/linux-$1/libshardwright.so
  [ "$1" != "$(uname -m)" ] || compiler=${CC:-cc}
  if ! command -v "$compiler" >/dev/null; then
    [ "$1" != "$(uname -m)" ] || without "$1" "there is no C compiler ($compiler)"
  elif [ ! -f "$library" ] || [ -n "$(find "$sources" "$0" -newer "$library")" ]; then
    rm -f "$library"
    if ! compile "$compiler" "$1" "$library"; then
      without "$1" "$compiler failed"
      [ -z "${CI:-}" ]
    fi
  fi
}

case $(uname -sm) in
  "Linux x86_64" | "Linux aarch64") ;;
  *)
    without "$(uname -sm)" "they are written for Linux on x86-64 and aarch64"
    exit 0
    ;;
esac
objects=$(mktemp -d)
trap 'rm -rf "$objects"' EXIT
[ $# -gt 0 ] || set -- x86_64 aarch64
for architecture in "$@"; do
  build "$architecture"
done
