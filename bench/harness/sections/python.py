"""The Python package beside Java and beside FAISS from Python; and its build beside Spark's."""

import importlib
import json
import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

import faiss
import numpy as np

from harness import faiss_index
from harness.bench import ROOT, Bench, output_of
from harness.cost import Cost, measured
from harness.dataset import DataSet, K
from harness.engines.shardwright import RECALL_SCALE, OurEngine, probes_for
from harness.peers import PEERS, Peer
from harness.sections.search import settings_file
from harness.table import Table, ratio
from harness.tuning import Case, Tuner, from_json, ladder, save_json, to_json

SETS = ("wordnet-384", "sentences-384")
RECALL = 0.95
WARM_UP_SECONDS = 3

# Searches for every query, and returns the ids and the seconds.
Runner = Callable[[], tuple[Any, float]]


def data_sets(bench: Bench) -> list[DataSet]:
    return list(dict.fromkeys(bench.data(name) for name in bench.sets or SETS))


def faiss_peers(bench: Bench, data: DataSet) -> list[Peer]:
    """HNSW takes long to build, so it runs where it is asked for or tuned already."""
    return [
        peer
        for peer in PEERS
        if peer.name == "faiss"
        or peer.name == "faiss-hnsw"
        and (peer.name in bench.peers or settings_file(bench, data, peer).exists())
    ]


def prepare(bench: Bench) -> None:
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--upgrade", "--no-deps"]
    output_of([*pip, "--target", bench.work / "python", ROOT / "python", "jpype1==1.8.1"])
    for data in data_sets(bench):
        bench.index(data)
        for peer in faiss_peers(bench, data):
            if not (file := settings_file(bench, data, peer)).exists():
                with closing(peer.open(bench, data)) as engine:
                    save_json(file, to_json(Tuner(engine, file.with_name("rough.json")).tune()))


def timing(search: Callable[[], Any]) -> Runner:
    def runner() -> tuple[Any, float]:
        start = time.perf_counter()
        ids = search()
        return ids, time.perf_counter() - start

    return runner


def our_runners(data: DataSet, index: Any, java: OurEngine) -> dict[tuple[str, str], Runner]:
    """At the lowest `recall` that reaches the goal, which Java gets too."""
    queries = np.array(data.queries)
    for probes in ladder(probes_for(0.5), probes_for(0.999), 8):
        recall = 1 - RECALL_SCALE / probes
        if data.recall(index.search(queries, K, recall=recall).ids) >= RECALL:
            break
    rows = list(queries)

    def in_java(mode: str) -> tuple[Any, float]:
        return java.search("recall", mode, probes, 0, len(queries))[:2]

    return {
        ("Python", "single"): timing(lambda: [index.search(q, K, recall=recall).ids for q in rows]),
        ("Python", "batch"): timing(
            lambda: index.search(queries, K, recall=recall, parallel=False).ids
        ),
        ("Java", "single"): partial(in_java, "single"),
        ("Java", "batch"): partial(in_java, "batch"),
    }


def faiss_runner(engine: Any, point: Any, mode: str) -> Runner:
    """Through FAISS's own Python method, with queries that are normalized already."""
    is_graph = point.index.startswith("HNSW")
    index = engine.read(engine.parts(point.index)[0]) if is_graph else engine.open(point.index)
    rows = [engine.queries] if mode == "batch" else [query[None] for query in engine.queries]
    timed = timing(lambda: [index.search(some, K)[1] for some in rows])

    def runner() -> tuple[Any, float]:
        faiss_index.configure(index, point.probes, point.refine, K)
        return timed()

    return runner


def faiss_runners(bench: Bench, data: DataSet, engines: ExitStack) -> Iterator[tuple[str, Runner]]:
    """For each mode, the settings that the search section's tuning found fastest."""
    for peer in faiss_peers(bench, data):
        engine = engines.enter_context(closing(peer.open(bench, data)))
        entries = from_json(json.loads(settings_file(bench, data, peer).read_text()))
        for mode in ("single", "batch"):
            for entry in entries[Case(mode, K, RECALL)]:
                yield mode, faiss_runner(engine, entry[-1], mode)


def search_rows(bench: Bench, data: DataSet, package: Any) -> Iterator[list[object]]:
    with ExitStack() as engines:
        index = engines.enter_context(package.open(bench.index(data)))
        java = engines.enter_context(closing(OurEngine(data, bench.index(data))))
        runners = list(our_runners(data, index, java).items())
        for _, runner in runners:
            spent = 0.0
            while spent < (0.1 if bench.quick else WARM_UP_SECONDS):
                spent += runner()[1]
        runners += [(("FAISS", mode), run) for mode, run in faiss_runners(bench, data, engines)]
        engines.callback(faiss.omp_set_num_threads, faiss.omp_get_max_threads())
        faiss.omp_set_num_threads(1)
        best: dict[tuple[str, str], tuple[float, float]] = {}
        for _ in range(1 if bench.quick else 5):
            for key, runner in runners:
                ids, seconds = runner()
                if seconds < best.get(key, (math.inf, 0))[0]:
                    best[key] = seconds, data.recall(np.reshape(ids, (-1, K)))
    for mode, label in (("single", "One query a call"), ("batch", "Batch")):
        speeds = [len(data.queries) / best[name, mode][0] for name in ("Python", "Java", "FAISS")]
        recalls = f"{best['Python', mode][1]:.3f}, {best['FAISS', mode][1]:.3f}"
        ratios = [ratio(speeds[0], other) for other in speeds[1:]]
        yield [data.name, label, recalls, *map(round, speeds), *ratios]


def build_rows(bench: Bench, data: DataSet, package: Any) -> Iterator[list[object]]:
    folder, vectors = bench.scratch("python.index"), np.array(data.base)
    here = measured(lambda: package.build(vectors, folder, metric=data.metric, progress=False))
    on_spark = bench.index(data)
    for way, path, cost in (("NumPy", folder, here), ("`./submit`", on_spark, Cost.of(on_spark))):
        with package.open(path) as index:
            hits = index.search(data.queries, K)
        scanned = hits.statistics["rows_scanned"] // len(hits)
        yield [data.name, way, cost.seconds, cost.cpu_seconds, data.recall(hits.ids), scanned]


def run(bench: Bench) -> list[Table]:
    sys.path.insert(0, str(bench.work / "python"))
    package = importlib.import_module("shardwright")
    searches = [row for data in data_sets(bench) for row in search_rows(bench, data, package)]
    builds = [row for data in data_sets(bench) for row in build_rows(bench, data, package)]
    speeds = ["Python, queries/s", "Java", "FAISS from Python", "To Java", "To FAISS"]
    return [
        Table("python-search", ["Data", "Calls", "Recall@10: ours, FAISS", *speeds], searches),
        Table(
            "python-build",
            ["Data", "Built from", "Seconds", "CPU seconds", "Default recall@10", "Rows scanned"],
            builds,
        ),
    ]
