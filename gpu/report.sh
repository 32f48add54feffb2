#!/usr/bin/env bash
# Tests GPU 0 against the CPU, times both, and prints a report in Markdown. It needs Java and Maven.
#
#   gpu/report.sh             on this machine's GPU
#   gpu/report.sh --stand-in  on the stand-in driver, where only the CPU times mean something
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

case ${1:-} in
  '') tests=(gpu/test.sh --real) rows=25600 dims=(96 384 768 1536) ;;
  --stand-in)
    LD_LIBRARY_PATH=$(gpu/src/test/standin/build.sh)
    export LD_LIBRARY_PATH
    tests=(gpu/test.sh) rows=2560 dims=(96)
    ;;
  *) echo "Usage: gpu/report.sh [--stand-in]" >&2 && exit 2 ;;
esac
work=gpu/target/report
mkdir -p $work

printf '# GPU report\n\nCommit %s\n\n```\n' "$(git describe --always --dirty 2>/dev/null || echo unknown)"
nvidia-smi --query-gpu=name,driver_version,memory.total --format=csv 2>/dev/null || true
status=0
./shardwright doctor | tee $work/doctor || status=$?
printf '```\n\n'
if [ $status != 0 ] || ! grep -q '^GPU 0 .*agrees with the CPU' $work/doctor; then
  echo "GPU 0 is missing or differs from the CPU, so nothing else ran."
  exit 1
fi

if "${tests[@]}" >$work/tests.log 2>&1; then
  printf 'The tests passed.\n\n'
else
  status=1
  printf 'The tests FAILED. Their whole log is %s.\n\n' $work/tests.log
  grep -m 20 'ERROR' $work/tests.log | sed 's/^/    /' || true
fi

SPARK_HOME='' ./submit --dry-run >/dev/null # Builds the jar.
jar=spark-job/target/shardwright-job.jar
javac -proc:none -cp $jar -d $work bench/spark/EncodingBenchmark.java
echo "Assigning and encoding a synthetic row, with the tuner's true neighbours, in one task:"
printf '\n| Dimensions | CPU, µs | GPU, µs | CPU time beside the GPU, µs |\n|---|---|---|---|\n'
for dim in "${dims[@]}"; do
  times=$(STANDIN=offThread=1 java -Xmx2g -cp "$jar:$work" \
    io.shardwright.spark.internal.segment.EncodingBenchmark "$rows" "$dim" | xargs)
  read -r cpu _ gpu beside <<<"$times"
  echo "| $dim | $cpu | $gpu | $beside |"
done
exit $status
