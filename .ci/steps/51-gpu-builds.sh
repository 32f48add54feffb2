#!/usr/bin/env bash
# Whole builds and `doctor` on the stand-in driver, one of them with Spark's GPU scheduling.
set -euo pipefail
# shellcheck source=.ci/tools.sh
. .ci/tools.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
standin=$(gpu/src/test/standin/build.sh)
quick='-XX:TieredStopAtLevel=1 -XX:+UseSerialGC'

# expect STATUS PATTERN COMMAND...
expect() {
  local status=0
  "${@:3}" >"$work/log" 2>&1 || status=$?
  [ $status = "$1" ] || failed "exit code $status: $(tail -n 40 "$work/log")"
  grep -q -E "$2" "$work/log" || failed "no '$2' in: $(tail -n 40 "$work/log")"
}

# same_files INDEX INDEX: only a file's own id, and the checksums over it, may differ.
same_files() {
  local kind
  for kind in model shard; do
    [ "$(cat "$1/$kind"-* | wc -c)" = "$(cat "$2/$kind"-* | wc -c)" ] ||
      failed "the $kind files differ in size."
    [ "$(cmp -l "$1/$kind"-* "$2/$kind"-* | wc -l)" -le 32 ] || failed "the $kind files differ."
  done
}

expect 1 'GPU 0 +FAILED: Stand-in 0 gave other (codes|neighbours)' \
  env "LD_LIBRARY_PATH=$standin" STANDIN=corrupt=1 ./shardwright doctor
expect 0 'GPU 1 +Stand-in 1.*agrees with the CPU' env "LD_LIBRARY_PATH=$standin" ./shardwright doctor
echo "ok: doctor compares each GPU with the CPU"

python_env spark-4.0.5 pyspark==4.0.5 numpy==2.4.6
python - "$work" <<'END'
import sys
import numpy as np

random = np.random.default_rng(1)
vectors = random.normal(size=(200, 40))[random.integers(200, size=12000)]
vectors = (vectors + 0.5 * random.normal(size=vectors.shape)).astype(np.float32)
for number, part in enumerate(np.split(vectors, 2)):
    np.save(f"{sys.argv[1]}/part-{number}.npy", part)
np.save(f"{sys.argv[1]}/small.npy", vectors[:2000])
np.save(f"{sys.argv[1]}/more.npy", vectors[2000:2500])
np.save(f"{sys.argv[1]}/query.npy", vectors[2499:2500])
END
export LD_LIBRARY_PATH=$standin

small=(./submit --driver-java-options "$quick" build --input "$work/small.npy" --row-ids --shards 1)
expect 1 "device gpu can't be met, because the NVIDIA driver shows no GPU" \
  env -u SPARK_HOME STANDIN=devices=0 "${small[@]}" --output "$work/none" --device gpu
expect 0 'Using the CPU: Stand-in 0 gave other (codes|neighbours)' \
  env -u SPARK_HOME STANDIN=corrupt=1 "${small[@]}" --output "$work/distrusted"
expect 0 'encoded by +cpu/.*gpu/Stand-in 0' \
  env -u SPARK_HOME STANDIN=crashKernel=40 "${small[@]}" --output "$work/crashed"
same_files "$work/distrusted" "$work/crashed"
echo "ok: gpu refuses early, and auto goes on with the CPU"

link=(./submit --driver-java-options "$quick" link --links 8)
expect 1 "device gpu can't be met" \
  env -u SPARK_HOME STANDIN=crashKernel=40 "${link[@]}" --index "$work/crashed" --device gpu
expect 0 'Links: 8 a row' env -u SPARK_HOME "${link[@]}" --index "$work/crashed" --device gpu
expect 0 'Links: 8 a row' env -u SPARK_HOME "${link[@]}" --index "$work/distrusted" --device cpu
[ "$(cmp -l "$work/crashed"/links-* "$work/distrusted"/links-* | wc -l)" -le 32 ] ||
  failed "the links differ."
echo "ok: link takes its products on the GPU, and writes the CPU's links"

expect 0 'encoded by +gpu/Stand-in 0: 500 rows' env -u SPARK_HOME ./submit \
  --driver-java-options "$quick" extend --input "$work/more.npy" --row-ids \
  --index "$work/crashed" --device gpu
expect 0 '"ids":\[2499\]' \
  ./shardwright search "$work/crashed" --queries "$work/query.npy" -k 1 --format jsonl
echo "ok: extend encodes on the GPU"

printf '#!/bin/sh\necho '\''{"name":"gpu","addresses":["1"]}'\''\n' >"$work/find-gpus"
chmod +x "$work/find-gpus"
SPARK_HOME=$(python -c 'import pyspark; print(pyspark.__path__[0])')
export SPARK_HOME SPARK_SCALA_VERSION=2.13 SPARK_LOCAL_IP=127.0.0.1 SPARK_LOCAL_HOSTNAME=localhost
cluster=(./submit --master 'local-cluster[2,1,1024]' --driver-java-options "$quick"
  --conf "spark.executor.extraJavaOptions=$quick" --conf spark.ui.enabled=false
  --conf spark.scheduler.minRegisteredResourcesRatio=1 --total-executor-cores 2
  --conf spark.worker.resource.gpu.amount=1
  --conf "spark.worker.resource.gpu.discoveryScript=$work/find-gpus"
  --conf spark.executor.resource.gpu.amount=1 --conf spark.task.resource.gpu.amount=1
  build --input "$work/part-*.npy" --row-ids --lists 600 --scan-dim 32 --shards 1)
expect 0 'encoded by +gpu/Stand-in 1: 12,000 rows' "${cluster[@]}" --output "$work/gpu" --device gpu
expect 0 'encoded by +cpu/' "${cluster[@]}" --output "$work/cpu" --device cpu
same_files "$work/gpu" "$work/cpu"
./shardwright verify "$work/gpu"
echo "ok: executors train and encode on the GPU that Spark assigned, and write the CPU's bytes"
