#!/usr/bin/env bash
# The public Java API: its Javadoc builds without a warning, and japicmp finds nothing that would
# break a program written against the commit in api/baseline.
set -euo pipefail
# shellcheck source=.ci/tools.sh
. .ci/tools.sh

modules=(kernels index-format loader s3 gpu datasets jobs console spark-job)
work=$PWD/target/java-api
# The command line's jar comes last, for the S3 client that it holds.
libraries=$(printf '%s:' spark-job/target/spark/*.jar)cli/target/shardwright-cli.jar
baseline=$(cat api/baseline)
mkdir -p "$work"

# pack CHECKOUT JAR gathers the modules' classes.
pack() {
  local module folders=()
  for module in "${modules[@]}"; do
    # An older checkout lacks the modules that came after it.
    [ ! -d "$1/$module" ] || folders+=(-C "$1/$module/target/classes" io)
  done
  jar --create --no-compress --file "$2.partial" "${folders[@]}"
  mv "$2.partial" "$2"
}

build_baseline() {
  git cat-file -e "$baseline^{commit}" ||
    failed "api/baseline names a commit that this clone lacks. Run 'git fetch --unshallow'."
  rm -rf "$work/sources"
  mkdir "$work/sources"
  git archive "$baseline" | tar -x -C "$work/sources"
  (cd "$work/sources" && mvn -B -q -pl spark-job -am compile)
  pack "$work/sources" "$work/$baseline.jar"
  rm -rf "$work/sources"
}

is_compatible() {
  java -cp "$(cat "$work/japicmp.classpath")" japicmp.JApiCmp \
    --old "$work/$baseline.jar" --old-classpath "$work/$baseline.jar:$libraries" \
    --new "$1" --new-classpath "$1:$libraries" \
    --exclude '*.internal' --only-incompatible \
    --error-on-binary-incompatibility --error-on-source-incompatibility
}

pack . "$work/current.jar"
mapfile -t public_sources < <(find "${modules[@]/%//src/main/java}" -name '*.java' -not -path '*/internal/*')
javadoc -quiet -Werror -Xdoclint:all,-missing -encoding UTF-8 -d target/javadoc \
  -classpath "$work/current.jar:$libraries" "${public_sources[@]}"
echo "ok: target/javadoc, from ${#public_sources[@]} files"

mvn -B -q -f api/pom.xml org.apache.maven.plugins:maven-dependency-plugin:3.8.1:build-classpath \
  -Dmdep.outputFile="$work/japicmp.classpath"
[ -f "$work/$baseline.jar" ] || build_baseline
is_compatible "$work/current.jar" || failed "the changes above break programs that use the API."
echo "ok: compatible with $baseline"

# The check must be able to fail: hide Hits.distance, and compare again.
sed 's/public float distance(/float distance(/' \
  loader/src/main/java/io/shardwright/loader/Hits.java >"$work/Hits.java"
javac -proc:none -cp "$work/current.jar:$libraries" -d "$work/broken" "$work/Hits.java"
jar --update --file "$work/current.jar" -C "$work/broken" io
! is_compatible "$work/current.jar" >"$work/broken.log" 2>&1 ||
  failed "japicmp did not notice that a public method is gone."
grep -q 'distance(int)' "$work/broken.log" || failed "japicmp: $(cat "$work/broken.log")"
echo "ok: taking a public method away fails the check"
