#!/usr/bin/env python3
"""Kills real jobs with SIGKILL at seeded points, and checks the index after each.

A point is the moment at which a job has changed its folder so many times, plus a few milliseconds.
The index must then verify and hold exactly the old or the new rows, and the rerun must succeed.
"""

import argparse
import json
import os
import random
import shlex
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

HOME = Path(__file__).resolve().parents[1]
DIM = 16
SHAPE = ("--delta", "float32", "--lists", "8", "--shards", "3")
ONCE = ("--job-id", "step")
STREAM = "scripts/StreamFiles.java"

# The latest version, and each row's id and distance from a query. None where there is no index.
State = tuple[int, list[tuple[int, float]]] | None


@dataclass(frozen=True)
class Job:
    """`command` ends with the flag that takes the folder, which starts as a copy of `start`."""

    start: Path | None
    command: tuple[object, ...]


@cache
def start_of(launcher: object) -> list[str]:
    """The words that start a launcher, or a Java source file on the Spark of ./submit."""
    if not str(launcher).endswith(".java"):
        return [str(HOME / str(launcher))]
    return [*shlex.split(run("submit", "--dry-run"))[:-1], str(HOME / str(launcher))]


def run(launcher: object, *arguments: object) -> str:
    words = [*start_of(launcher), *map(str, arguments)]
    done = subprocess.run(words, capture_output=True, text=True, timeout=600)
    if done.returncode != 0:
        sys.exit(f"FAILED: {' '.join(words)}\n{done.stderr}")
    return done.stdout


def write_vectors(path: Path, rows: int) -> Path:
    numbers = random.Random(rows)
    values = [numbers.gauss(0, 1) for _ in range(rows * DIM)]
    path.write_bytes(struct.pack(f"<2I{len(values)}f", rows, DIM, *values))
    return path


def write_batches(folder: Path, batches: int) -> Path:
    numbers = random.Random(batches)
    folder.mkdir()
    for batch in range(batches):
        rows = [{"vector": [numbers.gauss(0, 1) for _ in range(DIM)]} for _ in range(10)]
        (folder / f"{batch}.json").write_text("\n".join(map(json.dumps, rows)))
    return folder


def prepare(work: Path, wanted: list[str]) -> dict[str, Job]:
    base, new, few, every = (write_vectors(work / f"{n}.fbin", n) for n in (900, 300, 50, 1200))
    first, start, other = work / "first", work / "start", work / "other"
    run("submit", "build", "--input", base, *SHAPE, "--output", first)
    shutil.copytree(first, start)
    run("submit", "extend", "--input", new, "--index", start)
    shutil.copytree(start, other)
    run("submit", "extend", "--input", new, "--index", other)
    run("submit", "delete", *range(1200), "--index", other)
    # After nine small segments, the tenth is merged with them.
    tiers, ten = work / "tiers", write_vectors(work / "10.fbin", 10)
    if not wanted or "merging" in wanted:
        shutil.copytree(first, tiers)
        run(STREAM, write_batches(work / "nine", 9), tiers)
    # The second sync keeps 900 rows, replaces 50 and deletes 250.
    synced = work / "synced"
    sync = ("submit", "sync", *SHAPE, "--upkeep", "none", "--input", base, "--input")
    if not wanted or "sync" in wanted:
        run(*sync, new, "--index", synced)
    build = ("submit", "build", "--input", every, *SHAPE, *ONCE)
    return {
        "extend": Job(start, ("submit", "extend", "--input", few, *ONCE, "--index")),
        "merging": Job(tiers, ("submit", "extend", "--input", ten, *ONCE, "--index")),
        "stream": Job(start, (STREAM, write_batches(work / "one", 1))),
        "sync": Job(synced, (*sync, few, "--index")),
        "first-sync": Job(None, (*sync, few, "--index")),
        "compact": Job(start, ("submit", "compact", "--shards", "4", *ONCE, "--index")),
        "rollback": Job(start, ("shardwright", "rollback", "--version", "1", *ONCE, "--index")),
        "vacuum": Job(other, ("shardwright", "vacuum", "--keep", "1", "--grace", "0", "--index")),
        "pull": Job(first, ("shardwright", "pull", other, "--output")),
        "delete": Job(start, ("submit", "delete", *range(800, 1000), *ONCE, "--index")),
        "merge": Job(start, ("submit", "merge", "--input", other, *ONCE, "--index")),
        "build": Job(None, (*build, "--output")),
        "overwrite": Job(start, (*build, "--overwrite", "--output")),
    }


def names_in(folder: Path) -> set[str]:
    return set(os.listdir(folder)) if folder.exists() else set()


def state_of(folder: Path, query: Path) -> State:
    versions = [int(name[9:19]) for name in names_in(folder) if name.startswith("manifest-")]
    if not versions:
        return None
    run("shardwright", "verify", folder)
    everything = ("-k", 5000, "--probes", 5000, "--format", "jsonl")
    hits = json.loads(run("shardwright", "search", folder, "--queries", query, *everything))
    return max(versions), sorted(zip(hits["ids"], hits["distances"], strict=True))


def reset(job: Job, folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    shutil.rmtree(folder.with_suffix(".checkpoint"), ignore_errors=True)
    if job.start:
        shutil.copytree(job.start, folder)


def watch(job: Job, folder: Path, kill_at: int | None = None, delay: float = 0) -> int | None:
    """Runs a job to its end and returns how often it changed the folder, or kills it."""
    words = [*start_of(job.command[0]), *map(str, job.command[1:]), str(folder)]
    names, changes = names_in(folder), 0
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as driver:
        while driver.poll() is None:
            time.sleep(0.001)
            now = names_in(folder)
            changes += len(now ^ names)
            names = now
            if kill_at is not None and changes >= kill_at:
                time.sleep(delay)
                driver.kill()  # The launchers exec Java, so this is the driver itself.
                break
    if driver.returncode > 0:
        sys.exit(f"FAILED: {' '.join(words)} ended with {driver.returncode}")
    return changes if driver.returncode == 0 else None


def sweep(name: str, job: Job, points: int, work: Path, chance: random.Random) -> None:
    folder, query = work / "victim", write_vectors(work / "query.fbin", 1)
    reset(job, folder)
    old = state_of(folder, query)
    changes = watch(job, folder) or 1
    new = state_of(folder, query)
    for point in range(points):
        # One point in each equal stretch of the job, from the last, where the commit is.
        kill_at = changes - int((point + chance.random() * min(point, 1)) * changes / points)
        delay = chance.uniform(0, 0.003)
        reset(job, folder)
        while watch(job, folder, kill_at, delay) is not None:  # It finished first: aim earlier.
            kill_at, delay = kill_at - 1, 0
            reset(job, folder)
        found = state_of(folder, query)
        if found not in (old, new):
            sys.exit(f"FAILED: {name}, killed at change {kill_at}, left other rows")
        run(*job.command, folder)
        if state_of(folder, query) != new:
            sys.exit(f"FAILED: {name}, killed at change {kill_at}, has other rows after its rerun")
        left = "new" if found == new else "old"
        print(f"{name}: killed at change {kill_at} of {changes}, {left} version whole", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help="default: all")
    parser.add_argument("--points", type=int, default=54, help="in all (default: 54)")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    os.environ.pop(
        "SPARK_HOME", None
    )  # Only the embedded Spark runs in the process that is killed.
    with tempfile.TemporaryDirectory(prefix="kill-sweep-") as folder:
        # A killed Spark leaves its scratch files behind.
        os.environ["JAVA_OPTS"] = f"{os.environ.get('JAVA_OPTS', '')} -Djava.io.tmpdir={folder}"
        jobs = prepare(Path(folder), arguments.jobs)
        names = arguments.jobs or list(jobs)
        if unknown := set(names) - set(jobs):
            parser.error(f"there is no job {unknown.pop()}. Choose from: {', '.join(jobs)}")
        for number, name in enumerate(names):
            if points := len(range(number, arguments.points, len(names))):
                sweep(name, jobs[name], points, Path(folder), chance)
    print(f"kills: {arguments.points} passed, 0 failed")


if __name__ == "__main__":
    main()
