"""Groups of near-duplicates beside FAISS's range search, and a group of a million copies."""

import json
import shutil
import time
from pathlib import Path
from typing import Any

import faiss
import numpy as np
import pyarrow.parquet as pq

from harness import faiss_setup
from harness.bench import BUILD_HEAP, ROOT, Bench, output_of
from harness.dataset import Floats, Ids, prepared, write_parquet
from harness.log import log
from harness.table import Table

DISTANCE = 0.1
SAMPLE_ROWS = 2000
BATCH_ROWS = 50_000
TRAINING_ROWS_A_LIST = 40
COPIES_DIM = 64


def run(bench: Bench) -> list[Table]:
    data = bench.data(bench.sets[0] if bench.sets else "sentences-384")
    if data.metric != "cosine":
        raise RuntimeError(f"{data.name} is not a set for cosine, which this section needs.")
    log(faiss_setup.describe())
    rows = prepared(data.base, data.metric)
    sample = np.random.default_rng(0).choice(len(rows), min(SAMPLE_ROWS, len(rows)), replace=False)
    exact = faiss.IndexFlatIP(data.dim)
    exact.add(rows)
    one, other = _pairs(exact, rows, sample)
    del exact

    def line(name: str, groups: Ids, seconds: float, process: float | None) -> list[object]:
        grouped = int((np.bincount(groups)[groups] > 1).sum())
        return [name, float((groups[one] == groups[other]).mean()), grouped, seconds, process]

    ours, job, process = _dedup(bench, bench.index(data), len(rows), DISTANCE)
    lines = [line("Shardwright", ours, job, process)]

    # A pair is met from both ends, so a search that misses a share m of them loses about m².
    allowed = max(0.01, float((ours[one] != ours[other]).mean())) ** 0.5
    index = _inverted_file(rows)
    while len(_pairs(index, rows, sample)[0]) < (1 - allowed) * len(one):
        index.nprobe *= 2
    start = time.perf_counter()
    theirs = _components(len(rows), *_pairs(index, rows, np.arange(len(rows))))
    name = f"FAISS IVF{index.nlist},Flat, nprobe {index.nprobe}"
    lines.append(line(name, theirs, time.perf_counter() - start, None))
    header = [
        f"{data.name}, {len(one):,} true pairs sampled",
        "Pairs in one group",
        "Rows in groups",
        "Seconds",
        "With Spark's start",
    ]
    return [Table("dedup", header, lines), _copies(bench)]


def _dedup(bench: Bench, index: Path, rows: int, distance: float) -> tuple[Ids, float, float]:
    """Each row's group, the job's seconds, and the whole process's."""
    output = bench.scratch("dedup-groups")
    command = [ROOT / "submit", "--driver-memory", BUILD_HEAP, "dedup", "--index", index]
    start = time.perf_counter()
    printed = output_of(
        [*command, "--max-distance", distance, "--output", output, "--json"], {"SPARK_HOME": ""}
    )
    process = time.perf_counter() - start
    written = pq.read_table(output)
    groups = np.arange(rows)
    groups[written["id"].to_numpy()] = written["group"].to_numpy()
    shutil.rmtree(output)
    return groups, float(json.loads(printed)["phase_seconds"]["dedup"]), process


def _inverted_file(rows: Floats) -> Any:
    """About 2√rows lists, at which routing costs as much as a few probes."""
    lists = 2 ** round(np.log2(2 * np.sqrt(len(rows))))
    index = faiss.index_factory(rows.shape[1], f"IVF{lists},Flat", faiss.METRIC_INNER_PRODUCT)
    index.cp.niter = 10
    index.train(rows[:: max(1, len(rows) // (TRAINING_ROWS_A_LIST * lists))])
    index.add(rows)
    return index


def _pairs(index: Any, rows: Floats, queries: Ids) -> tuple[Ids, Ids]:
    """Both ends of each pair of two rows in range."""
    ones, others = [], []
    for first in range(0, len(queries), BATCH_ROWS):
        batch = queries[first : first + BATCH_ROWS]
        limits, _, found = index.range_search(rows[batch], 1 - DISTANCE)
        ones.append(np.repeat(batch, np.diff(limits.astype(np.int64))))
        others.append(found)
    one, other = np.concatenate(ones), np.concatenate(others)
    return one[one != other], other[one != other]


def _components(rows: int, one: Ids, other: Ids) -> Ids:
    """The least row that each row can reach."""
    groups = np.arange(rows)
    while (apart := groups[one] != groups[other]).any():
        one, other = one[apart], other[apart]
        ends = groups[one], groups[other]
        np.minimum.at(groups, np.maximum(*ends), np.minimum(*ends))
        while not np.array_equal(shortened := groups[groups], groups):
            groups = shortened
    return groups


def _copies(bench: Bench) -> Table:
    """One row's copies, half of them exact and half with noise, among unrelated rows."""
    copies, others = (50_000, 5_000) if bench.quick else (1_000_000, 100_000)
    random = np.random.default_rng(1)
    rows = random.standard_normal((others + copies, COPIES_DIM), np.float32)
    rows[others:] *= 0.02
    rows[others + copies // 2 :] = 0
    rows[others:] += rows[0]
    source, index = bench.scratch("dedup-copies.parquet"), bench.scratch("dedup-copies.index")
    write_parquet(source, 0, rows)
    bench.submit("build", "--input", source, "--output", index, "--links", "none")
    groups, job, process = _dedup(bench, index, len(rows), 0.01)
    source.unlink()
    shutil.rmtree(index)
    header = ["Rows", "Copies of one", "Rows in its group", "Seconds", "With Spark's start"]
    return Table(
        "dedup-copies", header, [[len(rows), copies, int((groups == 0).sum()), job, process]]
    )
