#!/usr/bin/env bash
# ./shardwright on S3, with no Spark: every command against moto, and the round trips of a cold
# query against a server that counts them. Both are on loopback.
set -euo pipefail
# shellcheck source=.ci/tools.sh
. .ci/tools.sh
command -v curl >/dev/null || debian_packages curl
python_env s3 'moto[s3]==5.2.7' flask flask-cors

work=$(mktemp -d)
pids=()
trap '[ ${#pids[@]} = 0 ] || kill "${pids[@]}" 2>/dev/null; rm -rf "$work"' EXIT
index=$work/root/bucket/words.index

unset "${!AWS_@}"
export AWS_ACCESS_KEY_ID=dummy AWS_SECRET_ACCESS_KEY=dummy AWS_REGION=us-east-1
export AWS_EC2_METADATA_DISABLED=true AWS_CONFIG_FILE=$work/none AWS_SHARED_CREDENTIALS_FILE=$work/none
export no_proxy=127.0.0.1 NO_PROXY=127.0.0.1

# start COMMAND... runs a server, and sets $url to the address that it prints.
start() {
  local log=$work/log${#pids[@]}
  "$@" >"$log" 2>&1 &
  pids+=($!)
  until url=$(grep -s -m 1 -o 'http://127.0.0.1:[1-9][0-9]*' "$log"); do
    kill -0 "${pids[-1]}" 2>/dev/null || failed "$1 ended: $(cat "$log")"
    sleep 0.2
  done
}

get() {
  curl -s --noproxy '*' "$@"
}

upload() {
  local file
  for file in "$index"/*; do
    get -f -T "$file" -H 'Content-Type: application/octet-stream' "$AWS_ENDPOINT_URL/bucket/words.index/"
  done
}

# same ARGUMENT... runs a command on the folder and on the bucket, where each is called INDEX.
same() {
  ./shardwright "${@/#INDEX/$index}" | sed "s|$index|INDEX|" >"$work/local"
  ./shardwright "${@/#INDEX/$remote}" | sed "s|$remote|INDEX|" >"$work/remote"
  [ -s "$work/local" ] || failed "$1 printed nothing."
  diff "$work/local" "$work/remote" || failed "$1 differs on $remote."
}

# refused CODE WORDS COMMAND...
refused() {
  local status=0
  "${@:3}" >"$work/out" 2>&1 || status=$?
  [ $status = "$1" ] || failed "${*:3} ended with $status: $(cat "$work/out")"
  grep -q -- "$2" "$work/out" || failed "${*:3} said: $(cat "$work/out")"
}

./submit build --input examples/words.parquet --output "$index" --links 16 \
  --attributes part_of_speech,category 2>"$work/log" || failed "$(cat "$work/log")"

start moto_server -H 127.0.0.1 -p 0
export AWS_ENDPOINT_URL=$url
get -f -o /dev/null -X PUT "$url/bucket"
upload
remote=s3://bucket/words.index
same search INDEX --like violin --probes 8 --resident scan-tier --with-attributes --where "category = 13"
same verify INDEX
same info INDEX
remote=s3a://bucket/words.index
same history INDEX
./shardwright pull $remote --output "$work/pulled"
diff -r "$index" "$work/pulled" || failed "the pulled copy differs."
refused 2 'no index here' ./shardwright info s3://bucket/nothing
refused 2 'AWS_REGION' env -u AWS_REGION ./shardwright info $remote
refused 2 'AWS_ACCESS_KEY_ID' env -u AWS_ACCESS_KEY_ID -u AWS_SECRET_ACCESS_KEY ./shardwright info $remote
echo "ok: search, verify, info, history and pull read moto as they read a folder"

start java s3/src/test/java/io/shardwright/s3/LoopbackS3.java "$work/root"
export AWS_ENDPOINT_URL=$url
start ./shardwright serve $remote --port 0 --reload-every 0s --cache "$work/cache" --resident none
# The first search loads classes between its requests, so the second is counted.
for word in bread violin; do
  vector=$(./shardwright fetch "$index" $word --with-vectors --format jsonl |
    python -c 'import json, sys; print(json.load(sys.stdin)["vectors"][0])')
  get -o /dev/null "$AWS_ENDPOINT_URL/?counts&quiet=500"
  get "$url/v1/search" -d "{\"vector\": $vector, \"with_attributes\": true}" >"$work/hits"
done
grep -q '"viola"' "$work/hits" || failed "violin's neighbours: $(cat "$work/hits")"
read -r requests _ trips <<<"$(get "$AWS_ENDPOINT_URL/?counts")"
((trips >= 1 && trips <= 4)) || failed "a cold query took $trips round trips in a row."
echo "ok: a cold query of an index with links sent $requests requests, $trips in a row"

start ./shardwright serve $remote --port 0 --reload-every 1s --mirror "$work/mirror"
./submit delete --index "$index" viola 2>"$work/log" || failed "$(cat "$work/log")"
for _ in $(seq 100); do
  get "$url/v1/search" -d '{"id": "violin"}' >"$work/hits"
  grep -q '"viola"' "$work/hits" || break
  sleep 0.2
done
grep -q '"violin"' "$work/hits" || failed "the mirror answered: $(cat "$work/hits")"
! grep -q '"viola"' "$work/hits" || failed "the mirror did not follow a delete."
refused 2 './submit' ./shardwright vacuum $remote --keep 1 --grace 0s
echo "ok: a mirror follows the bucket, and nothing writes to it"
