"""A year of daily updates with no manual job: the speed that is left, and what merging wrote."""

import csv
import os
import shutil
from pathlib import Path
from statistics import harmonic_mean

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from harness.bench import Bench
from harness.dataset import DataSet
from harness.table import Table

UPDATES = 365
# A prime, so that the samples fall on every part of the merges' cycles.
SAMPLES = 13
CASES = (("wordnet-384", "auto"), ("wordnet-384", "none"), ("sentences-384", "auto"))
HEADER = [
    "Set",
    "Links",
    "Most segments",
    "Recall@10, fresh",
    "Lowest recall",
    "Speed at the end",
    "Over the year",
    "At worst",
    "Rows merged over added",
    "Bytes",
]


def write_three_quarters(data: DataSet, folder: Path) -> None:
    """A random three quarters of the rows, with their numbers as ids."""
    folder.mkdir()
    chosen = np.flatnonzero(np.random.default_rng(1).random(data.rows) < 0.75)
    for part, ids in enumerate(np.array_split(chosen, 8)):
        values = np.asarray(data.base[ids], np.float32).reshape(-1)
        vectors = pa.FixedSizeListArray.from_arrays(values, data.dim)
        table = pa.table({"id": ids, "embedding": vectors})
        pq.write_table(table, folder / f"{part}.parquet", use_dictionary=False, compression="none")


def year(bench: Bench, data: DataSet, links: str) -> list[object]:
    rows, fresh, aged = (bench.scratch(f"upkeep-{name}") for name in ("rows", "fresh", "aged"))
    write_three_quarters(data, rows)
    flags = ["--metric", data.metric, "--links", links]
    bench.submit("build", "--input", rows, *flags, "--output", fresh)
    # An index's files never change, so hard links make a copy that can be updated.
    shutil.copytree(fresh, aged, copy_function=os.link)
    counts = (25, 2) if bench.quick else (UPDATES, SAMPLES)
    output = bench.java("YearOfUpdates", fresh, aged, data.folder, *counts)
    for folder in (rows, fresh, aged):
        shutil.rmtree(folder)
    lines = csv.DictReader(output.splitlines(), delimiter="\t")
    days = [{name: float(value) for name, value in line.items()} for line in lines]
    speeds = [day["speed"] for day in days]
    return [
        data.name,
        int(days[-1]["links"]),
        int(days[-1]["segments"]),
        days[0]["fresh recall"],
        min(day["recall"] for day in days),
        *(f"{speed:.2f}" for speed in (speeds[-1], harmonic_mean(speeds), min(speeds))),
        days[-1]["rows"],
        days[-1]["bytes"],
    ]


def run(bench: Bench) -> list[Table]:
    cases = [(name, "auto") for name in bench.sets] or list(CASES[: 1 if bench.quick else None])
    return [
        Table("upkeep", HEADER, [year(bench, bench.data(name), links) for name, links in cases])
    ]
