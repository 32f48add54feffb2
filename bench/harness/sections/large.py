"""A large build on a cluster, with a killed executor, and then searches, a sync and a compact."""

import json
import os
import re
import shutil
import time
from pathlib import Path

import numpy as np

from harness import cluster
from harness.bench import Bench, bytes_in
from harness.dataset import K
from harness.large_rows import ELEMENT_TYPE, Nearest, Rows
from harness.log import log
from harness.table import Table, ratio

USUAL_ROWS, QUICK_ROWS = 1_000_000, 50_000
DIM, FILES, QUERIES, PARENTS = 96, 100, 200, 500_000
# The input, the shuffles, and the index before and after its compact.
DISK_BYTES_A_ROW = 900
# A billion rows of 1,536 dimensions have about 100,000 lists and 1,000 shards.
WIDE_DIM, ROWS_A_WIDE_LIST, LISTS_A_SHARD = 1536, 1000, 100
# Less than the sample or the centroids take, so the driver must fetch them in rounds.
RESULT_LIMIT = "--conf=spark.driver.maxResultSize=24m"


def prepare(_: Bench) -> None:
    cluster.spark_home()


def build(folder: Path, name: str, *flags: object, kill_at: str | None = None) -> cluster.Run:
    output = ("--metric", "cosine", "--output", folder / f"{name}.index")
    logs = folder / f"{name}.logs"
    run = cluster.submit(logs, "build", *ELEMENT_TYPE, *output, *flags, kill_at=kill_at)
    log(run.output[run.output.index("Built version") :])
    return run


def search(bench: Bench, index: Path, nearest: Nearest, is_cold: bool) -> list[object]:
    """The seconds of the whole process, and the recall."""
    np.save(queries := index.with_name("queries.npy"), nearest.queries)
    os.sync()
    for file in index.iterdir() if is_cold else []:
        with file.open("rb") as opened:
            os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    start = time.perf_counter()
    lines = bench.shardwright("search", index, "--queries", queries, "-k", K, "--format", "jsonl")
    seconds = time.perf_counter() - start
    found = (json.loads(line)["ids"] for line in lines.splitlines())
    hits = sum(len(set(ids) & set(true)) for ids, true in zip(found, nearest.ids, strict=True))
    return [seconds, f"recall@10 {hits / nearest.ids.size:.3f}"]


def against_plan(bench: Bench, name: str, run: cluster.Run, *flags: object) -> list[list[object]]:
    plan = json.loads(bench.shardwright("plan", *flags, "--executor-cores", 1, "--json"))
    used = {
        "Shuffle": (plan["shuffle_bytes"], run.shuffle_bytes),
        "Driver heap": (plan["driver_bytes"], run.driver_bytes),
        "Executor heap": (plan["executor_bytes"], run.executor_bytes),
    }
    return [[name, what, a / 1e6, b / 1e6, ratio(a, b)] for what, (a, b) in used.items()]


def whole_life(bench: Bench, folder: Path, count: int) -> tuple[list[list[object]], cluster.Run]:
    rows, step = Rows(bench.data("sentences-384"), DIM, PARENTS), count // FILES
    nearest, source, index = Nearest(rows.make(QUERIES)), folder / "rows", folder / "all.index"
    source.mkdir()
    for number in range(FILES):
        rows.write(source / f"part-{number:03}.parquet", number * step, step, nearest)
    tenth = build(folder, "tenth", "--input", source / "part-00*.parquet")
    shutil.rmtree(folder / "tenth.index")
    whole = build(folder, "all", "--input", source, kill_at="train")
    size = f"{ratio(whole.seconds, tenth.seconds)} the time; {bytes_in(index) / 1e6:,.0f} MB"
    steps: list[list[object]] = [
        [f"Build {count // 10:,} rows", tenth.seconds, phases(tenth)],
        [f"Build {count:,} rows, and lose an executor", whole.seconds, size],
    ]
    start = time.perf_counter()
    bench.shardwright("verify", index)
    steps.append(["Verify", time.perf_counter() - start, None])
    steps.append([f"Start and search {QUERIES} times, cold", *search(bench, index, nearest, True)])
    steps.append(["The same, warm", *search(bench, index, nearest, False)])
    rows.write(source / "part-000.parquet", 0, step, None)
    changed = ("--input", source, *ELEMENT_TYPE, "--upkeep", "none")
    for name, job, flags in (("Sync 1% of the rows", "sync", changed), ("Compact", "compact", ())):
        run = cluster.submit(folder / f"{job}.logs", job, "--index", index, *flags)
        log(run.output[-1000:])
        steps.append([name, run.seconds, None])
    bench.shardwright("verify", index)
    return steps, whole


def phases(run: cluster.Run) -> str:
    return "".join(re.findall(r"^  time .*?\((.*)\)$", run.output, re.MULTILINE))


def run(bench: Bench) -> list[Table]:
    count = (bench.rows or (QUICK_ROWS if bench.quick else USUAL_ROWS)) // FILES * FILES
    folder = bench.scratch("large")
    folder.mkdir()
    if shutil.disk_usage(folder).free < count * DISK_BYTES_A_ROW:
        raise RuntimeError(f"{folder} needs {count * DISK_BYTES_A_ROW / 1e9:.0f} GB of free disk.")
    try:
        steps, whole = whole_life(bench, folder, count)
        lists = max(LISTS_A_SHARD, count // ROWS_A_WIDE_LIST)
        shape = ("--lists", lists, "--shards", lists // LISTS_A_SHARD)
        few = max(5000, 3 * lists)
        wide_rows = Rows(bench.data("sentences-384"), WIDE_DIM, few)
        wide_rows.write(folder / "wide.parquet", 0, few, None)
        wide = build(folder, "wide", "--input", folder / "wide.parquet", *shape, RESULT_LIMIT)
    finally:
        shutil.rmtree(folder)
    name = f"Build {few:,} × {WIDE_DIM:,} into {lists:,} lists"
    steps += [["The large build's phases", None, phases(whole)], [name, wide.seconds, phases(wide)]]
    planned = against_plan(bench, f"{count:,} × {DIM}", whole, "--rows", count, "--dim", DIM)
    planned += against_plan(
        bench, f"{lists:,} lists", wide, "--rows", few, "--dim", WIDE_DIM, *shape
    )
    return [
        Table("large", ["Step", "Seconds", "Result"], steps),
        Table("large-plan", ["Build", "What", "Planned, MB", "Used, MB", "Ratio"], planned),
    ]
