#!/usr/bin/env bash
# Syncs with real tables: Iceberg on Spark 3.5 and 4, and Delta there and on the embedded Spark.
set -euo pipefail
# shellcheck source=.ci/tools.sh
. .ci/tools.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work"/{3.5,4.0}
export SPARK_LOCAL_IP=127.0.0.1 JDK_JAVA_OPTIONS='-XX:TieredStopAtLevel=1 -XX:+UseSerialGC'
unset SPARK_HOME
job=$PWD/spark-job/target/shardwright-job.jar

mvn -B -q -ntp -f .ci/connectors.xml dependency:copy-dependencies -DoutputDirectory="$work/jars" \
  -DincludeGroupIds=io.delta,io.unitycatalog,org.apache.iceberg

# expect FILE FIELD... checks a job's JSON.
expect() {
  local field
  for field in "${@:2}"; do
    grep -q -F "$field" "$1" || failed "no $field in: $(cat "$1")"
  done
}

on_spark_3() {
  python_env spark-3.5.10 pyspark==3.5.10
  python .ci/tables.py "$work/3.5" "$job:$(echo "$work"/jars/iceberg-*-3.5_*.jar)"
  # This table has a checkpoint, deletion vectors and renamed columns; this Spark has no Delta.
  SPARK_HOME=$(python -c 'import pyspark; print(pyspark.__path__[0])') \
    ./submit --master 'local[2]' --conf spark.ui.enabled=false sync --json --no-tune \
    --input spark-job/src/test/resources/input/delta --read-option versionAsOf=2 \
    --index "$work/3.5/delta.index" >"$work/3.5/json"
  expect "$work/3.5/json" '"rows":41,' '"table_version":"2"'
  echo "ok: Spark 3.5 reads a Delta table with no connector"
}

on_spark_4() {
  python_env spark-4.0.5 pyspark==4.0.5
  local jars=("$job" "$work"/jars/{delta-*,unitycatalog-*,iceberg-*-4.0_*}.jar)
  python .ci/tables.py "$work/4.0" "$(IFS=: && echo "${jars[*]}")" delta
  local sync=(./submit sync --json --input "$work/4.0/warehouse/docs" --index "$work/4.0/docs.index")
  "${sync[@]}" --dry-run >"$work/4.0/json"
  expect "$work/4.0/json" '"dry_run":true' '"rows_gone":3,' '"rows":105,'
  "${sync[@]}" >"$work/4.0/json"
  expect "$work/4.0/json" '"compared_by":"changes"' '"rows_deleted":3,' '"rows":102,'
  ./shardwright verify "$work/4.0/docs.index"
  echo "ok: the embedded Spark follows a Delta table by its root"
}

on_spark_3 &
older=$!
on_spark_4
wait $older
