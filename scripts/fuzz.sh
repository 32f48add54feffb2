#!/usr/bin/env bash
# Fuzzes our parsers with Jazzer, for so many seconds each: scripts/fuzz.sh [SECONDS]
# A finding is saved as target/fuzz/TARGET/crash-*. Fix it, and keep its bytes as a test.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

work=$PWD/target/fuzz
seconds=${1:-120}
mvn -B -q -pl cli,spark-job -am -DskipTests package
for jar in com.code-intelligence:jazzer{,-api}:0.30.0 org.assertj:assertj-core:3.27.7; do
  mvn -B -q -N org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy \
    -Dartifact="$jar" -DoutputDirectory="$work/lib"
done
class_path="$work/lib/*:cli/target/shardwright-cli.jar:cli/target/test-classes:loader/target/test-classes"

# fuzz FOLDER CLASS LONGEST_INPUT
fuzz() {
  mkdir -p "$work/$1/corpus" "$work/$1/tmp"
  java -Xmx1g -Djava.io.tmpdir="$work/$1/tmp" -cp "$class_path" com.code_intelligence.jazzer.Jazzer \
    --target_class="io.shardwright.$2" --instrumentation_includes='io.shardwright.**' \
    --instrumentation_excludes='io.shardwright.kernels.**' --reproducer_path="$work/$1" \
    -artifact_prefix="$work/$1/" -max_len="$3" -len_control=0 -timeout=60 \
    -max_total_time="$seconds" "$work/$1/corpus"
}

# The first byte of a seed chooses the parser: see InputFuzzer.
mkdir -p "$work/input/corpus"
printf '\0a;b\r\n"1,5";2\n' >"$work/input/corpus/csv"
printf '\1{"vector":[1,2e3]}\n[3,4]' >"$work/input/corpus/json"
printf '\2\x93NUMPY\1\0\x39\0%s12345678' "{'descr': '<f4', 'fortran_order': False, 'shape': (1, 2)}" \
  >"$work/input/corpus/npy"
printf '\6%s' "not (a in ('x', 2.5) or b between 1 and 2) and c is null" >"$work/input/corpus/filter"

mkdir -p "$work/parquet/corpus"
cp spark-job/src/test/resources/input/{.,pages,float32}/*.parquet "$work/parquet/corpus"

status=0
fuzz index loader.damage.IndexFuzzer 67 || status=1
fuzz input cli.internal.queries.InputFuzzer 200 || status=1
class_path="$work/lib/*:spark-job/target/spark/*:spark-job/target/shardwright-job.jar:spark-job/target/test-classes"
fuzz parquet spark.internal.input.parquet.ParquetFuzzer 16384 || status=1
exit $status
