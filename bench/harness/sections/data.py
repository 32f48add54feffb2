"""Makes the data sets that are missing, from their public sources."""

import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray

from harness import truth
from harness.bench import QUICK_SET, Bench
from harness.dataset import METRICS, DataSet, read_bin
from harness.log import log
from harness.sources import SOURCES
from harness.table import Table

DEPTH = 100
BASE, QUERIES = "base.fbin", "query.fbin"
NEIGHBOURS, DISTANCES = "groundtruth.neighbors.ibin", "groundtruth.distances.fbin"


def write_bin(file: Path, blocks: Iterable[NDArray[Any]]) -> None:
    shape = np.zeros(2, "<u4")
    with file.open("wb") as out:
        out.write(shape.tobytes())
        for block in blocks:
            out.write(block.tobytes())
            shape[:] = shape[0] + len(block), block.shape[1]
        out.seek(0)
        out.write(shape.tobytes())


def write_truth(folder: Path, distance: str) -> None:
    base, queries = read_bin(folder / BASE), np.array(read_bin(folder / QUERIES))
    ids, distances = truth.nearest(base, queries, METRICS[distance], DEPTH)
    write_bin(folder / NEIGHBOURS, [ids.astype(np.int32)])
    write_bin(folder / DISTANCES, [distances.astype(np.float32)])


def make(bench: Bench, name: str) -> None:
    folder, source = bench.data_folder / name, SOURCES[name]
    log(f"making {folder}")
    queries, base = source.rows(bench)
    partial = folder.with_name(f"{folder.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    write_bin(partial / QUERIES, [queries])
    write_bin(partial / BASE, base)
    write_truth(partial, source.distance)
    files = {"base": BASE, "query": QUERIES, "groundtruth_neighbors": NEIGHBOURS}
    descriptor = {
        "name": folder.name,
        **{f"{role}_file": f"{folder.name}/{file}" for role, file in files.items()},
        "dims": queries.shape[1],
        "distance": source.distance,
    }
    (partial / "dataset.yaml").write_text(yaml.safe_dump([descriptor], sort_keys=False))
    partial.rename(folder)
    DataSet(folder).parquet()
    log(f"made {folder}")


def names(bench: Bench) -> list[str]:
    return [QUICK_SET] if bench.quick else list(bench.sets or SOURCES)


def prepare(bench: Bench) -> None:
    for name in names(bench):
        if name in SOURCES and not (bench.data_folder / name).exists():
            make(bench, name)


def run(bench: Bench) -> list[Table]:
    sets = map(bench.data, names(bench))
    rows = [[data.name, data.rows, data.dim, data.metric, len(data.queries)] for data in sets]
    return [Table("data", ["Data set", "Rows", "Dimension", "Metric", "Queries"], rows)]
