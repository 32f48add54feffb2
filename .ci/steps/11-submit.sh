#!/usr/bin/env bash
# The spark-submit line that ./submit makes, shown by --dry-run with a made-up SPARK_HOME.
set -euo pipefail
# shellcheck source=.ci/tools.sh
. .ci/tools.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work"/spark/{bin,conf}
install /dev/null "$work/spark/bin/spark-submit"
touch "$work/rapids.jar"
export SPARK_HOME=$work/spark

# line ARGUMENT... sets $line to the command, without the shell's quoting.
line() {
  line=$(./submit --dry-run "$@" | tr -d '\134')
}
has() {
  [[ $line == *"$1"* ]] || failed "no '$1' in: $line"
}
lacks() {
  [[ $line != *"$1"* ]] || failed "'$1' in: $line"
}
refuses() {
  local message=$1 status=0
  shift
  ./submit "$@" 2>"$work/errors" || status=$?
  [ $status = 2 ] || failed "exit code $status for: $*"
  grep -q -e "$message" "$work/errors" || failed "no '$message' in: $(cat "$work/errors")"
}

line --master yarn build --input in --deploy-mode=cluster --conf spark.a=b --output out
has '--master yarn --deploy-mode cluster --conf spark.a=b'
has 'shardwright-job.jar build --input in --output out'
lacks spark.plugins
echo "ok: Spark's options go before the jar, and the job's after it"

line --rapids "$work/rapids.jar" --jars mine.jar --master k8s://cluster build
has "--jars mine.jar,$work/rapids.jar"
has spark.plugins=com.nvidia.spark.SQLPlugin
has spark.rapids.memory.gpu.allocFraction=0.5
has spark.executor.resource.gpu.amount=1
has spark.executor.resource.gpu.discoveryScript=/opt/spark/
has spark.executor.resource.gpu.vendor=nvidia.com
lacks find-gpus.sh
line --rapids "$work/rapids.jar" --master yarn build
has "--files $(pwd -P)/scripts/find-gpus.sh"
has spark.executor.resource.gpu.discoveryScript=./find-gpus.sh
line --rapids "$work/rapids.jar" --master 'local[2]' build
lacks resource.gpu
echo "ok: --rapids asks for GPUs, except of local Spark"

line --master spark://master:7077 --deploy-mode cluster --job-jar hdfs:///job.jar history x 2>"$work/errors"
has ' hdfs:///job.jar history x'
lacks shardwright-job.jar
! grep -q Warning "$work/errors" || failed "a warning in spite of --job-jar."
line --master spark://master:7077 --deploy-mode cluster history x 2>"$work/errors"
grep -q -e --job-jar "$work/errors" || failed "no word of the jar that each worker needs."
echo "ok: a standalone cluster gets a jar that it can see"

printf '%s\r\n' 'spark.master yarn' 'spark.plugins = my.Plugin' \
  'spark.serializer org.apache.spark.serializer.KryoSerializer' >"$SPARK_HOME/conf/spark-defaults.conf"
line --rapids "$work/rapids.jar" --conf spark.rapids.memory.gpu.allocFraction=0.7 build
has spark.plugins=my.Plugin,com.nvidia.spark.SQLPlugin
has GpuKryoRegistrator
has spark.task.resource.gpu.amount
lacks allocFraction=0.5
echo "ok: the user's own settings are kept"

printf '#!/bin/sh\nprintf "0\\n1\\n"\n' >"$work/nvidia-smi"
chmod +x "$work/nvidia-smi"
[ "$(PATH=$work:$PATH scripts/find-gpus.sh)" = '{"name":"gpu","addresses":["0","1"]}' ] ||
  failed "the discovery script did not list two GPUs."
echo "ok: the discovery script"

refuses 'is not a file' --rapids "$work/none.jar" build
refuses 'needs a value' build --master
SPARK_HOME=$work refuses 'has no bin/spark-submit' build
SPARK_HOME='' refuses 'Set SPARK_HOME' --master yarn build
SPARK_HOME='' refuses '--output is missing' build --input in
refuses 'is not a file' --rapids 'a"b\c' build --json |
  python3 -c 'import json, sys; assert json.load(sys.stdin)["error"]["code"] == "bad_usage"'
echo "ok: refusals"
