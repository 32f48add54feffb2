"""A query on an index that has left the page cache, beside Lance and JVector."""

import math
import os
import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.bench import Bench, bytes_in
from harness.cost import Cost
from harness.dataset import DataSet, K, prepared, write_bin
from harness.engines.java_peers import JVector
from harness.lance_index import MOST_ROWS_UNPREPARED, RECALL, TUNING_QUERIES, LanceIndex
from harness.table import Table, ratio

SETS = ("windows-384", "tokens-768")
HEADER = ["Data set", "Engine", "On disk, MB", "Recall", "Cold, ms", "Read, MB", "Most read"]
HEADER += ["Needed, MB", "Read over needed", "Warm, µs"]
# For each query: seconds, bytes read, bytes needed, seconds when warm, and then its ids.
Runs = NDArray[np.float64]


def data_sets(bench: Bench) -> list[DataSet]:
    return list(dict.fromkeys(bench.data(name) for name in bench.sets or SETS))


def jvector_of(bench: Bench, data: DataSet) -> JVector | None:
    folder = bench.work / "peers" / data.name / "jvector"
    may_build = bench.only_prepare or data.rows <= MOST_ROWS_UNPREPARED
    is_there = may_build or Cost.file_of(folder / "index").exists()
    return JVector(data, folder) if is_there and bench.wants("jvector") else None


def prepare(bench: Bench) -> None:
    for data in data_sets(bench):
        bench.index(data)
        LanceIndex(bench, data)
        if engine := jvector_of(bench, data):
            engine.parts("")


def evict(folder: Path) -> None:
    for file in filter(Path.is_file, folder.rglob("*")):
        with file.open("rb") as opened:
            os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def read_bytes() -> int:
    return int(Path("/proc/self/io").read_text().split("read_bytes:")[1].split()[0])


def lance_runs(index: LanceIndex, count: int) -> Runs:
    def timed(dataset: Any, query: int) -> tuple[float, Any]:
        start = time.perf_counter()
        ids = index.search(dataset, index.data.queries[query], setting)
        return time.perf_counter() - start, ids

    setting, runs = index.setting(), []
    for query in range(count):
        dataset = index.open(index.folder)
        evict(index.folder)
        before = read_bytes()
        seconds, ids = timed(dataset, query)
        read = read_bytes() - before
        runs.append([seconds, read, 0, min(timed(dataset, query)[0] for _ in range(5)), *ids])
    return np.array(runs)


def beam_for_recall(engine: JVector) -> int:
    beam = K
    while beam < 4096:
        found = engine.search("fused-pq", "single", beam, 0, TUNING_QUERIES)[0]
        if engine.data.recall(found) >= RECALL:
            break
        beam = math.ceil(beam * 1.2)
    engine.close()
    return beam


def parse(text: str) -> Runs:
    return np.array([line.split() for line in text.splitlines()], np.float64)


def row(data: DataSet, engine: str, folder: Path, runs: Runs, has_needs: bool) -> list[object]:
    seconds, read, needed, warm = (float(mean) for mean in runs[:, :4].mean(axis=0))
    recall = data.recall(runs[:, 4:].astype(np.int64))
    needs = [needed / 1e6, ratio(read, needed)] if has_needs else [None, None]
    size = bytes_in(folder) / 1e6
    reads = [read / 1e6, float(runs[:, 1].max()) / 1e6]
    return [data.name, engine, size, recall, seconds * 1e3, *reads, *needs, warm * 1e6]


def run(bench: Bench) -> list[Table]:
    count, rows = 5 if bench.quick else 50, []
    os.sync()
    for data in data_sets(bench):
        queries = bench.scratch("cold-queries.fbin")
        write_bin(queries, prepared(data.queries[:count], data.metric))
        index = bench.index(data)
        for residency, label in (("ALL", ""), ("SCAN_TIER", ", scan tier resident")):
            runs = parse(bench.java("ColdDisk", index, residency, queries))
            rows.append(row(data, f"Shardwright{label}", index, runs, residency == "ALL"))
        if (lance := LanceIndex(bench, data)).is_ready:
            rows.append(row(data, lance.label(), lance.folder, lance_runs(lance, count), False))
        if engine := jvector_of(bench, data):
            beam = beam_for_recall(engine)
            runs = parse(engine.cold(beam, queries))
            rows.append(row(data, f"JVector, beam {beam}", engine.parts("")[0], runs, True))
    return [Table("disk", HEADER, rows)]
