# What ./shardwright and ./submit share. They set $home to their own folder, then source this.
# It runs in a checkout and in a release archive, and on the bash 3.2 that macOS ships.
# shellcheck shell=bash disable=SC2034,SC2154

wants_json=false
for word in "$@"; do
  case $word in --) break ;; --json) wants_json=true ;; esac
done

# fail_with EXIT_CODE ERROR_CODE MESSAGE ends the launcher as a job that fails does.
fail_with() {
  local text=${3//\\/\\\\}
  text=${text//\"/\\\"}
  printf '%s\n' "$3" >&2
  if $wants_json; then
    printf '{"job":null,"status":"failed","exit_code":%s,"error":{"code":"%s","retryable":false,"message":"%s"}}\n' \
      "$1" "$2" "${text//[[:cntrl:]]/ }"
  fi
  exit "$1"
}

fail() {
  fail_with 1 bad_installation "$*"
}

# Sets $java, $java_version, and the array $jvm_flags, which ends with the user's $JAVA_OPTS.
find_java() {
  if [ -n "${JAVA_HOME:-}" ]; then
    java=$JAVA_HOME/bin/java
    [ -x "$java" ] || fail "JAVA_HOME is $JAVA_HOME, which has no bin/java. Point it at a JDK 17 or newer, or unset it."
  else
    java=$(command -v java) || fail "Java was not found. Install a JDK 17 or newer, or set JAVA_HOME."
  fi
  read_java_version
  [ "$java_version" -ge 17 ] || fail "$java is older than Java 17. Set JAVA_HOME to a JDK 17 or newer."
  use_utf8_locale

  # The JVM would write its own warnings to standard output, among the data.
  jvm_flags=(-Xlog:disable -Xlog:all=warning:stderr)
  if [ "$java_version" -ge 23 ]; then
    jvm_flags+=(--sun-misc-unsafe-memory-access=allow)
  fi
  local user_flags
  read -r -a user_flags <<<"${JAVA_OPTS:-}"
  jvm_flags+=(${user_flags[@]+"${user_flags[@]}"})
}

# What the kernels need of a JVM that is not started with -jar; a jar's manifest says the same.
# With the export they load the Vector API themselves, where --add-modules would print a warning.
kernel_flags=(--add-exports=java.base/jdk.internal.module=ALL-UNNAMED --enable-native-access=ALL-UNNAMED)

# Reads the JDK's release file where there is one: asking Java costs a JVM start.
read_java_version() {
  local binary release text pattern='(JAVA_VERSION=|version )"([0-9]+)'
  binary=$(readlink -f "$java" 2>/dev/null) || binary=$java
  release=${binary%/bin/java}/release
  if [ -f "$release" ]; then
    text=$(<"$release")
  else
    text=$("$java" -version 2>&1) || fail "$java does not run: $text"
  fi
  [[ $text =~ $pattern ]] || fail "Can't tell the version of $java. Set JAVA_HOME to a JDK 17 or newer."
  java_version=${BASH_REMATCH[2]}
}

# In the plain C locale of containers and cron, Java garbles arguments and paths beyond ASCII.
use_utf8_locale() {
  case $OSTYPE in darwin*) return ;; esac
  case $(locale charmap 2>/dev/null) in
    ANSI_X3.4-1968 | ASCII | US-ASCII | '') export LC_ALL=C.UTF-8 ;;
  esac
}

# find_jar MODULE FILE sets $jar: to lib/FILE in a release archive, and in a checkout to
# MODULE/target/FILE, which it builds first if that is missing or older than a source.
find_jar() {
  local module=$1 lock=$home/.build-lock
  if [ ! -f "$home/pom.xml" ]; then
    jar=$home/lib/$2
    [ -f "$jar" ] || fail "$jar is missing. Unpack the release archive again."
    return
  fi
  jar=$home/$module/target/$2
  # A jar that looks fresh may be half written, so look for the lock after looking at the jar.
  if is_stale "$module" || [ -L "$lock" ]; then
    (wants_json=false && build_under_lock "$module" "$lock") </dev/null >&2 || fail "No jar was built."
  fi
}

# Folders count as sources too: deleting a file changes only its folder's time.
is_stale() {
  [ -f "$jar" ] && [ ! -e "$jar.unfinished" ] || return 0
  local module sources=("$home/pom.xml")
  for module in kernels index-format loader s3 gpu datasets jobs console "$1"; do
    sources+=("$home/$module/pom.xml" "$home/$module/src/main")
  done
  [ -n "$(find "${sources[@]}" -newer "$jar" -print 2>/dev/null)" ]
}

build_under_lock() {
  local module=$1 log
  [ -w "$home" ] || fail "The jars need building, but $home is read-only. Run 'mvn package' there as its owner."
  take_lock "$2"
  # shellcheck disable=SC2064 # The path is fixed now, and quoted for the trap.
  trap "rm -f $(printf %q "$2")" EXIT
  is_stale "$module" || return 0
  command -v mvn >/dev/null || fail "The jars need building, but Maven was not found. Install it, or use a release archive."

  echo "Building $(basename "$jar") with Maven. The first time takes a few minutes."
  mkdir -p "$home/$module/target"
  log=$home/$module/target/build.log
  # A JVM that is running keeps the old file; writing over it would break that JVM.
  rm -f "$jar"
  touch "$jar.unfinished"
  if ! (cd "$home" && mvn -B -ntp -Dstyle.color=never -Dmaven.test.skip=true -pl "$module" -am package) >"$log" 2>&1; then
    grep -m 30 'ERROR' "$log" || tail -n 30 "$log"
    fail "The build failed. Its whole log is in $log."
  fi
  grep -i -m 1 'no C compiler' "$log" || true
  # Dated from the build's start, so that a source saved since then is newer.
  touch -r "$jar.unfinished" "$jar"
  rm -f "$jar.unfinished"
}

# The lock is a symbolic link to its owner's process id: made in one step, on any Unix.
take_lock() {
  local lock=$1 owner waiting=false misses=0 builder
  # This subshell's id, not $$: it builds on if the launcher is killed. Bash 3 has no $BASHPID.
  builder=$(exec sh -c 'echo $PPID')
  until ln -s "$builder" "$lock" 2>/dev/null; do
    if ! owner=$(readlink "$lock"); then
      # Released this instant, or else the file system has no symbolic links.
      [ $((misses += 1)) -lt 5 ] || fail "Can't create $lock. Run 'mvn package' in $home."
      continue
    fi
    if ! is_running "$owner"; then
      [ "$(readlink "$lock")" != "$owner" ] || rm -f "$lock"
      continue
    fi
    $waiting || echo "Waiting for process $owner, which is building the jars."
    waiting=true
    sleep 1
  done
}

is_running() {
  kill -0 "$1" 2>/dev/null || [ -d "/proc/$1" ]
}
