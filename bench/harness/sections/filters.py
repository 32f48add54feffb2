"""Filtered search beside FAISS's id selectors and Lance's prefilter."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from harness.bench import Bench
from harness.curve import Point, queries_per_second
from harness.dataset import DataSet, K, prepared
from harness.engines.faiss_ivf import FaissIvf
from harness.filter_cases import Case, cases_of
from harness.filter_peers import RECALL, FaissFilters, LanceFilters
from harness.table import Table, ratio

DEFAULT_SETTING = 0
ROUNDS = 3


def peers(bench: Bench, data: DataSet) -> tuple[list[Case], FaissFilters, LanceFilters]:
    base = prepared(data.base, data.metric)
    cases = cases_of(data, base)
    engine = FaissIvf(data, bench.work / "faiss" / data.name)
    lance = LanceFilters(bench.work / "lance" / f"{data.name}-filters", base, cases)
    return cases, FaissFilters(engine, base), lance


def prepare(bench: Bench) -> None:
    data = bench.data("wordnet-384")
    bench.index(data)
    peers(bench, data)


def ours(bench: Bench, data: DataSet, cases: list[Case]) -> Iterator[tuple[str, Point]]:
    """Each with its case's name. A point's index is the kind of filter."""
    by_name = {case.name: case for case in cases}
    scratch = bench.scratch("filters")
    folders = [case.write(scratch / case.name) for case in cases]
    for line in bench.java("FilteredQueries", bench.index(data), *folders).splitlines():
        name, kind, setting, seconds, ids = line.split("\t")
        recall = by_name[name].recall(np.array(ids.split(), np.int64).reshape(-1, K))
        yield name, Point(kind, int(setting), 0, recall, float(seconds))


def run(bench: Bench) -> list[Table]:
    data = bench.data("wordnet-384")
    cases, faiss, lance = peers(bench, data)
    # A curve is made of the fastest points, so the slower rounds drop out.
    points = defaultdict(list)
    for _ in range(1 if bench.quick else ROUNDS):
        for name, point in ours(bench, data, cases):
            points[name, point.index].append(point)
        for case in cases:
            points[case.name, "ivf"] += faiss.ivf(case)
    rows = []
    for case in cases:
        own = [points[case.name, kind] for kind in ("prepared", "predicate")]
        theirs = points[case.name, "ivf"], lance.prefilter(case), faiss.flat(case)
        prepared, predicate, ivf, prefilter, flat = (
            queries_per_second(curve, RECALL) for curve in (*own, *theirs)
        )
        least = min(p.recall for curve in own for p in curve if p.probes == DEFAULT_SETTING)
        speeds = [prepared, predicate, ivf, prefilter]
        against_indexes = ratio(prepared, max(ivf or 0, prefilter or 0))
        passing = f"{100 * case.share:g}%, {case.placing}"
        rows.append([passing, least, *speeds, against_indexes, flat, ratio(prepared, flat)])
    header = ["Passing", "Default recall", "Prepared", "Predicate", "FAISS IVF", "Lance", "Ratio"]
    return [Table("filters", [*header, "FAISS flat", "Ratio"], rows)]
