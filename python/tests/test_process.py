"""The JVM as a guest in Python's process: threads, signals and forks."""

import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
import shardwright
from conftest import clustered


def python(script: str, *arguments: object) -> "subprocess.Popen[str]":
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def test_a_program_that_searches_ends_without_warnings(folder: Path) -> None:
    script = "import shardwright, sys; shardwright.open(sys.argv[1], reload_every=1).warm_up()"
    done = subprocess.run([sys.executable, "-c", script, folder], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "")
    assert "JPype" not in done.stderr and "WARNING" not in done.stderr


def test_a_search_releases_the_gil(index: Any) -> None:
    queries, has_ended = clustered(300, 6), threading.Event()
    index.search(queries[:2], exhaustive=True)
    searched = index.counters["searches"]

    def search() -> None:
        index.search(queries, exhaustive=True, parallel=False)
        has_ended.set()

    # No thread is now made to give up the GIL, so this one runs only if the other releases it.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        thread, seen = threading.Thread(target=search), set()
        thread.start()
        while not has_ended.is_set():
            seen.add(index.counters["searches"] - searched)
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    # The first slice has 32 queries, so these counts were read in the middle of a call.
    assert seen & set(range(1, 32))


def test_threads_that_end_leave_nothing_in_java(index: Any) -> None:
    threads = shardwright._jvm.java("java.lang.Thread")
    before = threads.getAllStackTraces().size()
    for _ in range(50):
        thread = threading.Thread(target=index.search, args=(np.ones(index.dim),))
        thread.start()
        thread.join()
    assert threads.getAllStackTraces().size() < before + 10


INTERRUPTED = """
import sys, numpy as np, shardwright
index = shardwright.open(sys.argv[1])
rows = np.random.default_rng(0).random((400_000, index.dim), np.float32)
for call in (
    lambda: index.search(rows, exhaustive=True),
    lambda: shardwright.build(rows, sys.argv[2], progress=False),
):
    try:
        print("begun", flush=True)
        call()
    except KeyboardInterrupt:
        print("interrupted", len(index.search(rows[0])), flush=True)
"""


def test_ctrl_c_ends_a_batch_and_a_build(folder: Path, tmp_path: Path) -> None:
    with python(INTERRUPTED, folder, tmp_path / "a.index") as child:
        assert child.stdout is not None
        for _ in range(2):
            assert child.stdout.readline() == "begun\n"
            time.sleep(0.5)
            child.send_signal(signal.SIGINT)
            assert child.stdout.readline() == "interrupted 10\n"
        assert child.wait(60) == 0
    assert not [file for file in tmp_path.rglob("*") if file.is_file()]


FORKED = """
import gc, os, sys, numpy as np, shardwright

def in_a_fork(call):
    if os.fork() == 0:
        try:
            print(len(call()))
        except shardwright.InstallationError as error:
            print("spawn" in str(error))
            ballast = np.ones(50_000_000)
            gc.collect()
        sys.exit(0)
    assert os.wait()[1] == 0

query = np.ones(32)
in_a_fork(lambda: shardwright.open(sys.argv[1]).search(query))
with shardwright.open(sys.argv[1]) as index:
    index.search(query)
    in_a_fork(lambda: index.search(query))
    in_a_fork(lambda: shardwright.open(sys.argv[1]))
    print(len(index.search(query)))
"""


def test_a_fork_works_before_java_starts_and_gets_an_error_after(folder: Path) -> None:
    with python(FORKED, folder) as child:
        try:
            assert child.communicate(timeout=120)[0].split() == ["10", "True", "True", "10"]
        finally:
            child.kill()


def test_spark_starts_a_runtime_without_the_vector_api(tmp_path: Path) -> None:
    home = tmp_path / "a runtime"
    (home / "bin").mkdir(parents=True)
    (home / "release").write_text('JAVA_VERSION="25"\nMODULES="java.base"\n')
    (home / "bin/java").write_text('#!/bin/sh\nprintf "%s|" "$@"\n')
    (home / "bin/java").chmod(0o700)
    java = shardwright._spark._java_for_spark(home) / "bin/java"
    words = ["-cp", "a b", "--add-modules=jdk.incubator.vector", "Main"]
    assert subprocess.check_output([java, *words], text=True) == "-cp|a b|Main|"
