"""The recall that a build reports, beside that of queries which are unlike its rows."""

import json
import math
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from harness import truth
from harness.bench import Bench
from harness.dataset import Floats, Ids, write_parquet
from harness.engines.jvm import SearchJvm
from harness.engines.shardwright import open_index, probes_for
from harness.log import log
from harness.recall_cases import SCENARIOS, Queries, Scenario
from harness.release import CURRENT, Release, first_release
from harness.table import Table

DEFAULT_TARGET, HIGH_TARGET = 0.95, 0.99
# A recall that is further below its target than this is marked.
ALLOWANCE = 0.02
# Copies of one vector may differ so much in distance, by the order of a sum.
TIE = 1e-12
ROUNDS = 3


def build(release: Release, scenario: Scenario, folder: Path) -> Path:
    """With no real queries, and no flags but the scenario's."""
    folder.mkdir()
    index, built = folder / "index", scenario.built or len(scenario.rows)
    write_parquet(folder / "rows.parquet", 0, scenario.rows[:built])
    flags = ["--metric", "cosine", *scenario.flags]
    release.submit("build", "--input", folder / "rows.parquet", "--output", index, *flags)
    if built < len(scenario.rows):
        write_parquet(folder / "new.parquet", built, scenario.rows[built:])
        release.submit("extend", "--index", index, "--input", folder / "new.parquet")
    if scenario.deleted:
        release.submit("delete", "--index", index, *scenario.deleted)
    return index


def real_recall(scenario: Scenario, asked: Floats, kth: Floats, found: Ids) -> float:
    """A live row counts if it is as near as the k-th true neighbour."""
    distances = truth.exact_distances(scenario.rows, asked, "cosine", found)
    is_live = (found >= 0) & ~np.isin(found, scenario.deleted)
    return float((is_live & (distances <= kth[:, None] + TIE)).mean())


def compare(
    scenario: Scenario, queries: Queries, indexes: list[tuple[Release, Path]]
) -> list[object]:
    """Real recall and microseconds: the first index's by default and at 0.99, then the others'."""
    asked, k = queries.vectors, queries.k
    live = np.delete(scenario.rows, scenario.deleted, axis=0)
    kth = truth.nearest(live, asked, "cosine", k)[1][:, -1]
    with ExitStack() as stack:
        ours, *others = (stack.enter_context(closing(open_index(*one, asked))) for one in indexes)
        searches: list[tuple[SearchJvm, str, float]] = [
            (ours, "default", DEFAULT_TARGET),
            (ours, "recall", HIGH_TARGET),
            *((jvm, "default", DEFAULT_TARGET) for jvm in others),
        ]
        rounds = [
            [
                jvm.search(way, "single", probes_for(target), 0, len(asked), k)
                for jvm, way, target in searches
            ]
            for _ in range(ROUNDS)
        ]
    cells: list[object] = []
    for (jvm, _, target), answers in zip(searches, zip(*rounds, strict=True), strict=True):
        recall = round(real_recall(scenario, asked, kth, answers[0][0]), 3)
        is_missed = jvm is ours and recall < round(target - ALLOWANCE, 3)
        micros = math.ceil(1e6 * min(wall for _, wall, _ in answers) / len(asked))
        cells += [f"{recall:.3f}{' **missed**' if is_missed else ''}", micros]
    return cells


def run(bench: Bench) -> list[Table]:
    releases = [CURRENT, *([first_release()] if bench.wants("first-release") else [])]
    rows = []
    for name, make in list(SCENARIOS.items())[: 1 if bench.quick else None]:
        scenario = make(bench)
        indexes = [
            (release, build(release, scenario, bench.scratch(f"recall-{number}")))
            for number, release in enumerate(releases)
        ]
        info = json.loads(CURRENT.shardwright("info", indexes[0][1], "--json"))
        reported = f"{info['recall']['default']['recall']:.3f}"
        for queries in scenario.queries:
            cells = compare(scenario, queries, indexes)
            rows.append([name, queries.name, queries.k, reported, *cells])
            log(", ".join(map(str, rows[-1])))
    header = ["Rows", "Queries", "k", "Reported", "Default", "µs", "`recall(0.99)`", "µs"]
    return [Table("recall", header + ["First release", "µs"] * (len(releases) - 1), rows)]
