#!/usr/bin/env bash
# The example service, as a fat jar of the loader alone, started with no JVM flag.
set -euo pipefail
# shellcheck source=.ci/tools.sh
. .ci/tools.sh
command -v curl >/dev/null || debian_packages curl

work=$(mktemp -d)
pid=
trap '[ -z "$pid" ] || kill "$pid"; rm -rf "$work"' EXIT
index=$work/words.index
jar=examples/service/target/similar-service.jar

./submit build --input examples/words.parquet --output "$index" \
  --attributes part_of_speech,category 2>"$work/log" || failed "$(cat "$work/log")"
mvn -q -B -ntp -f examples -Dmaven.test.skip=true package
[ "$(stat -c %s $jar)" -lt 1500000 ] || failed "the loader and its dependencies exceed 1.5 MB."

# start COMMAND... ends the running service, starts another, and sets $url.
start() {
  [ -z "$pid" ] || kill "$pid"
  : >"$work/url"
  "$@" >"$work/url" 2>"$work/log" &
  pid=$!
  until [ -s "$work/url" ]; do
    kill -0 "$pid" 2>/dev/null || { pid= && failed "the service ended: $(cat "$work/log")"; }
    sleep 0.2
  done
  url=$(cat "$work/url")
}

# answers PATTERN QUERY
answers() {
  curl -s --noproxy '*' -w '%{http_code}\n' "$url?$2" >"$work/answer"
  grep -q "$1" "$work/answer"
}

start java -jar $jar "$index" 0
answers ' viola ' id=violin || failed "violin's neighbours: $(cat "$work/answer")"
grep -q 'native-.* kernels' "$work/log" || failed "no native kernels: $(cat "$work/log")"
answers '^200' 'id=violin&where=category=13'
[ "$(grep -c 'category=13}' "$work/answer")" = 10 ] || failed "the filter: $(cat "$work/answer")"
answers '^400' 'id=violin&where=colour=1' || failed "a bad filter: $(cat "$work/answer")"
echo "ok: a fat jar searches with the native kernels"

./shardwright pack "$index" "$work/words.pack"
./shardwright verify "$work/words.pack"
./submit delete --index "$index" viola 2>"$work/log2" || failed "$(cat "$work/log2")"
for _ in $(seq 50); do answers '^404' id=viola || sleep 0.2; done
answers '^404' id=viola || failed "the service did not follow a delete."
echo "ok: it follows the folder"

mkdir "$work/tmp"
if ! unshare --map-root-user --mount mount -t tmpfs tmpfs "$work/tmp"; then
  echo "skipped: noexec and read-only temp folders need a mount namespace"
  exit 0
fi
for mode in noexec ro; do
  # shellcheck disable=SC2016 # The inner shell expands these.
  start unshare --map-root-user --mount sh -c 'mount -t tmpfs -o "$0" tmpfs "$1" && shift && exec "$@"' \
    $mode "$work/tmp" java -Djava.io.tmpdir="$work/tmp" -jar $jar "$work/words.pack" 0
  answers ' viola ' id=violin || failed "$mode: $(cat "$work/answer")"
  [ "$(grep -c 'Using the slower' "$work/log")" = 1 ] || failed "$mode: $(cat "$work/log")"
  echo "ok: with a temp folder mounted $mode it falls back, and warns once"
done
