#!/usr/bin/env bash
# Runs each notebook from top to bottom, after the one install command of notebooks/README.md.
set -euo pipefail
# shellcheck source=.ci/tools.sh
. .ci/tools.sh

python_env notebooks -r notebooks/requirements.txt
# The runs are too short for the optimizing compiler to pay.
export JDK_JAVA_OPTIONS=-XX:TieredStopAtLevel=1 JAVA_OPTS=-XX:TieredStopAtLevel=1
export SPARK_LOCAL_IP=127.0.0.1 SPARK_DRIVER_MEMORY=2g
out=target/notebooks
mkdir -p $out
printf '%s\0' notebooks/*.ipynb |
  xargs -0 -n 1 -P 2 jupyter nbconvert --log-level WARN --execute --to notebook --output-dir $out

for notebook in "$out"/*.ipynb; do
  grep -q 'image/png' "$notebook" || failed "$notebook drew no plot."
done
grep -q '<td>volcano' $out/1-*.ipynb || failed "no volcano answers \"a mountain that spits fire\"."
grep -q ' (resent)</td>' $out/3-*.ipynb || failed "the join found no resent row."
echo "ok: the notebooks run"
