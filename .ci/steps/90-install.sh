#!/usr/bin/env bash
# What a stranger does: unpack the release archive, build an index, and search it from the command
# line and from a Maven project that depends on the loader alone, on every JDK that is installed.
set -euo pipefail
# shellcheck source=.ci/tools.sh
. .ci/tools.sh

checkout=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
version=$(./shardwright --version | cut -d ' ' -f 2)
unset SPARK_HOME

mkdir -p "$work"/{"my tools",bin,elsewhere}
tar -xf "release/target/shardwright-$version.tar.gz" -C "$work/my tools"
release="$work/my tools/shardwright-$version"
ln -s "$release"/{submit,shardwright} "$work/bin"
cd "$work/elsewhere"

../bin/submit build --input "$release/examples/words.parquet" --output words.index
../bin/shardwright verify words.index
../bin/shardwright search words.index --like violin --format csv | cut -d , -f 3 | tail -n +2 |
  tr -d '\r' >expected
grep -qx viola expected || failed "viola is not near violin: $(cat expected)"
[ -z "$(find "$release" -newer "$work/bin")" ] || failed "the launchers wrote to their own folder."
echo "ok: the archive runs from another folder, through symbolic links"

for jar in "$release"/lib/spark/*.jar jetty-server-0.0; do
  name=$(basename "$jar" | sed -E 's/-[0-9]+\.[0-9].*//')
  grep -q ":${name}[:-]" "$release/THIRD-PARTY.txt" || failed "THIRD-PARTY.txt does not name $name."
done
echo "ok: THIRD-PARTY.txt names Spark's libraries and the server's"

# A repository that borrows the user's downloads, so that theirs never holds a build of ours.
borrow_downloads() {
  local entry downloads=${MAVEN_REPOSITORY:-$HOME/.m2/repository}
  mkdir -p "$work/repository/io"
  for entry in "$downloads"/* "$downloads"/io/*; do
    case ${entry#"$downloads"/} in
      io | io/shardwright | '*' | 'io/*') ;;
      *) ln -s "$entry" "$work/repository/${entry#"$downloads"/}" ;;
    esac
  done
}

# publish ARTIFACT POM [JAR]
publish() {
  local folder=$work/repository/io/shardwright/$1/$version
  mkdir -p "$folder"
  cp "$2" "$folder/$1-$version.pom"
  [ $# = 2 ] || cp "$3" "$folder"
}

borrow_downloads
publish shardwright-parent "$checkout/pom.xml"
for module in kernels index-format loader; do
  publish "shardwright-$module" "$checkout/$module/pom.xml" \
    "$release/lib/loader/shardwright-$module-$version.jar"
done
cp -R "$checkout/release/src/consumer" .
mvn -B -q -f consumer -Dmaven.repo.local="$work/repository" -Dshardwright.version="$version" \
  compile dependency:copy-dependencies

jars=(consumer/target/dependency/*)
[ ${#jars[@]} = 3 ] || failed "the loader brings more than its own three jars: ${jars[*]}"
bytes=$(cat "${jars[@]}" | wc -c)
[ "$bytes" -lt 1500000 ] || failed "the loader takes $bytes bytes; it must stay under 1.5 MB."
echo "ok: the loader takes $bytes bytes, and has no other dependency"

if [ "$(uname -m)" = x86_64 ]; then
  for jar in "$release"/lib/*.jar "$release"/lib/loader/*kernels*.jar; do
    [ "$(jar tf "$jar" | grep -cE 'linux-(x86_64|aarch64)/libshardwright.so')" = 2 ] ||
      failed "$jar lacks the native kernels of an architecture."
  done
  echo "ok: the jars carry kernels for x86-64 and aarch64"
fi

for java in $(readlink -f "$(command -v java)" /usr/lib/jvm/*/bin/java | sort -u); do
  "$java" --version 2>/dev/null | grep -qE '^[a-z]+ (1[7-9]|[2-9][0-9])' || continue
  "$java" -cp 'consumer/target/classes:consumer/target/dependency/*' Neighbours words.index violin |
    diff expected - || failed "the loader finds other rows on $java."
  JAVA_HOME=${java%/bin/java} ../bin/shardwright info words.index >/dev/null 2>errors
  [ ! -s errors ] || failed "the launcher is not quiet on $java: $(cat errors)"
  echo "ok: $java, with no flag"
done
