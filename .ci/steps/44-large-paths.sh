#!/usr/bin/env bash
# A build, a sync, a compact and a join on executor processes and on S3 (moto on loopback), each made
# to take the code that only large inputs would.
set -euo pipefail
# shellcheck source=.ci/tools.sh
. .ci/tools.sh

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mvn -B -q -ntp -f .ci/s3a.xml dependency:copy-dependencies -DoutputDirectory="$work/jars" \
  -DincludeGroupIds=org.apache.hadoop,software.amazon,org.reactivestreams

python_env spark-4.0.5 pyspark==4.0.5 numpy==2.4.6
SPARK_HOME=$(python -c 'import pyspark; print(pyspark.__path__[0])')
export SPARK_HOME SPARK_SCALA_VERSION=2.13 SPARK_LOCAL_IP=127.0.0.1 SPARK_LOCAL_HOSTNAME=localhost
export no_proxy=127.0.0.1,localhost NO_PROXY=127.0.0.1,localhost
python_env s3 'moto[s3]==5.2.7' flask flask-cors numpy==2.4.6 pyarrow==26.0.1
python .ci/large_paths.py "$work"
