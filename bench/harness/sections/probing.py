"""Adaptive probing against a fixed number of lists, at equal recall."""

import math
from functools import cache

from harness.bench import Bench
from harness.curve import Point, queries_per_second
from harness.dataset import DataSet
from harness.engines.shardwright import OurEngine
from harness.table import Table, ratio
from harness.tuning import ROUGH_STEPS, bracket, ladder

# Both ways refine the same rows, so that only the probing differs.
REFINE_BY_RECALL = {0.95: 40, 0.99: 100}
WAYS = ("fixed", "adaptive")
RUNS = 3


def prepare(bench: Bench) -> None:
    for data in bench.data_sets():
        bench.index(data)


def measure(engine: OurEngine, data: DataSet, way: str, probes: int, refine: int) -> Point:
    found, seconds, _ = engine.search(way, "single", probes, refine, len(data.queries))
    return Point(way, probes, refine, data.recall(found), seconds / len(found))


def around(engine: OurEngine, data: DataSet, way: str, recall: float) -> list[int]:
    """The fewest mean probes that reach the recall, and the step before."""
    steps = ladder(1, max(1, engine.lists // 2), ROUGH_STEPS)
    trial = cache(lambda probes: measure(engine, data, way, probes, REFINE_BY_RECALL[recall]))
    return [point.probes for point in bracket(steps, 1, recall, math.inf, trial)]


def compare(engine: OurEngine, data: DataSet, recall: float) -> list[object]:
    settings = [(way, probes) for way in WAYS for probes in around(engine, data, way, recall)]
    points = [
        measure(engine, data, way, probes, REFINE_BY_RECALL[recall])
        for _ in range(RUNS)
        for way, probes in settings
    ]
    fixed, adaptive = (
        queries_per_second((point for point in points if point.index == way), recall)
        for way in WAYS
    )
    micros = [speed and 1e6 / speed for speed in (fixed, adaptive)]
    return [data.name, recall, *micros, ratio(adaptive, fixed)]


def run(bench: Bench) -> list[Table]:
    rows = []
    for data in bench.data_sets():
        engine = OurEngine(data, bench.index(data))
        rows += [compare(engine, data, recall) for recall in REFINE_BY_RECALL]
        engine.close()
    return [Table("probing", ["Data set", "Recall@10", "Fixed, µs", "Adaptive, µs", "Gain"], rows)]
