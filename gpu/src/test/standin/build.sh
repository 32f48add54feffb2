#!/usr/bin/env bash
# Builds the stand-in driver, and prints the folder to put on LD_LIBRARY_PATH.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../../../.."
folder=$PWD/gpu/target/standin
library=$folder/libcuda.so.1

if [ ! -f "$library" ] || [ -n "$(find gpu/src/{test/standin,main/cuda} -newer "$library")" ]; then
  # shellcheck source=gpu/toolkit.sh
  . gpu/toolkit.sh
  command -v g++ >/dev/null || debian_packages g++
  jdk=${JAVA_HOME:-$(dirname "$(dirname "$(readlink -f "$(command -v javac)")")")}
  mkdir -p "$folder"
  # -Bsymbolic: the kernels' plain names must not resolve to another library's functions.
  g++ -std=gnu++17 -O2 -fPIC -shared -pthread -ffp-contract=off -fno-strict-aliasing -fcf-protection=none \
    -U_FORTIFY_SOURCE -Wall -Wextra -Werror -Wl,-soname,libcuda.so.1 -Wl,-Bsymbolic -Igpu/src/main/cuda \
    -isystem "$cuda/cuda_runtime/include" -I"$jdk/include" -I"$jdk/include/linux" \
    gpu/src/test/standin/*.cpp -o "$library"
fi
echo "$folder"
