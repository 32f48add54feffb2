#!/usr/bin/env bash
# The Python package, installed from the clone: its tests, the manual's snippets, and each kind of
# Spark session.
set -euo pipefail
# shellcheck source=.ci/tools.sh
. .ci/tools.sh

# The runs are too short for the optimizing compiler to pay.
export JAVA_OPTS=-XX:TieredStopAtLevel=1 SPARK_SUBMIT_OPTS=-XX:TieredStopAtLevel=1
export SPARK_LOCAL_IP=127.0.0.1 SPARK_DRIVER_MEMORY=2g
unset SPARK_HOME
# Python's fault handler would take over signals that Java needs.
tests=(pytest -q -p no:cacheprovider -p no:faulthandler --tb=short)

# These are the environments of the steps before, which have PySpark already.
python_env spark-3.5.10 ./python pyspark==3.5.10 pytest==9.2.0 pyarrow==26.0.1
older_spark=$PATH
python_env spark-4.0.5 './python[spark,langchain,faiss]' 'pyspark[connect]==4.0.5' \
  pytest==9.2.0 pandas==2.3.3 pyarrow==26.0.1 faiss-cpu==1.15.1 langchain-core==1.9.6

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
{
  SHARDWRIGHT_TEST_SPARK=connect "${tests[@]}" python/tests/test_spark.py
  PATH=$older_spark SHARDWRIGHT_TEST_SPARK=callers "${tests[@]}" python/tests/test_spark.py
} >"$work/log" 2>&1 &
status=0
"${tests[@]}" "${@:-python/tests}" || status=1
wait $! || status=1
cat "$work/log"
[ $status = 0 ] || failed "the Python package's tests failed."
echo "ok: the Python package"
