"""8-bit product codes beside FAISS's IVFPQ, at equal bytes a row and equal recall."""

import math
from pathlib import Path

import faiss
import numpy as np

from harness.bench import Bench
from harness.codec_runs import Contender, build_missing, our_contenders, take_turns
from harness.dataset import DataSet, Ids, prepared
from harness.engines.faiss_ivf import time_search
from harness.table import Table

# The codes of a FAISS row, which must divide the dimension.
SETS = {"wordnet-384": 96, "fashion-784": 98}
LISTS = (256, 1024)
TRAINING_ROWS = 32_768
# Beside its codes, each of our rows keeps three floats.
OUR_EXTRA_BYTES = 12
SHARE_OF_BEST_RECALL = 0.95


def our_flags(codes: int) -> list[str]:
    flags = f"--pq-dim {codes - OUR_EXTRA_BYTES} --pq-bits 8 --delta none --rotation none"
    return [f"{flags} --lists {lists}" for lists in LISTS]


def faiss_file(bench: Bench, data: DataSet, codes: int, lists: int) -> Path:
    """L2 on unit rows for cosine, so that FAISS can use its precomputed tables."""
    factory = f"IVF{lists},PQ{codes}np"
    file = bench.work / "faiss" / data.name / f"{factory}.faiss"
    if not file.exists():
        rows = prepared(data.base, data.metric)
        index = faiss.index_factory(data.dim, factory)
        index.train(rows[np.random.default_rng(0).permutation(data.rows)[:TRAINING_ROWS]])
        index.add(rows)
        file.parent.mkdir(parents=True, exist_ok=True)
        faiss.write_index(index, str(file.with_suffix(".partial")))
        file.with_suffix(".partial").rename(file)
    return file


def faiss_contender(data: DataSet, file: Path) -> Contender:
    index = faiss.read_index(str(file))
    queries = prepared(data.queries, data.metric)

    def search(probes: int, _: int, count: int) -> tuple[Ids, float, float]:
        index.nprobe = probes
        return time_search(index, queries[:count], "batch")

    return Contender(data, search, index.nlist, file.stat().st_size, len(queries))


def compare(bench: Bench, data: DataSet, codes: int) -> list[object]:
    theirs = [faiss_contender(data, faiss_file(bench, data, codes, lists)) for lists in LISTS]
    with our_contenders(data, our_flags(codes)) as ours:
        bests = [max(index.best_recall() for index in side) for side in (ours, theirs)]
        recall = math.floor(100 * SHARE_OF_BEST_RECALL * min(bests)) / 100
        take_turns(ours + theirs, [recall])
    our_speed, speed = (max(index.speed(recall) or 0 for index in side) for side in (ours, theirs))
    ratio = our_speed / speed if our_speed and speed else None
    return [data.name, codes, *bests, recall, our_speed, speed, ratio]


def cases(bench: Bench) -> list[tuple[DataSet, int]]:
    return [(bench.data(name), codes) for name, codes in SETS.items()][: 1 if bench.quick else None]


def prepare(bench: Bench) -> None:
    for data, codes in cases(bench):
        build_missing(bench, data, our_flags(codes))
        for lists in LISTS:
            faiss_file(bench, data, codes, lists)


def run(bench: Bench) -> list[Table]:
    header = ["Data set", "Bytes a row", "Our best recall", "FAISS's best recall", "At recall"]
    header += ["Ours, queries/s", "FAISS, queries/s", "Ratio"]
    return [Table("ivfpq", header, [compare(bench, data, codes) for data, codes in cases(bench)])]
