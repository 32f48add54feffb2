"""Filters that were never seen before, beside a plain search, Lucene's and Lance's."""

import os
import shutil
import time
from collections import defaultdict
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import lance
import numpy as np
import pyarrow.parquet as pq

from harness.bench import ROOT, Bench, job_jar_time, output_of
from harness.curve import Point, queries_per_second
from harness.dataset import K
from harness.engines.java_peers import JVM_FLAGS, Lucene, compiled, newest_jdk
from harness.filter_peers import LANCE_LISTS, RECALL
from harness.filtered_rows import Condition, FilteredRows, conditions, tenant_name
from harness.table import Table, ratio

MADE_ROWS = 1_000_000
LANCE_QUERIES = 40
DEFAULT_SETTING = 0
ALL_CODES = "all-codes"
TITLES = {
    "plain": "None",
    "tenant": "One tenant of 500",
    "range": "A range that 5% pass, and a second condition",
    "half": "Half the rows pass",
    "absent": "A value that no row has",
}

Curves = dict[str, list[Point]]


def sets_of(bench: Bench) -> list[FilteredRows]:
    """The peers search only the first."""
    real, source = bench.data("wordnet-384"), bench.data("sentences-384")
    made = int(os.environ.get("BENCH_FILTER_ROWS", 2 * source.rows if bench.quick else MADE_ROWS))
    return [FilteredRows(real, real.rows, bench.work), FilteredRows(source, made, bench.work)]


def index_of(bench: Bench, rows: FilteredRows) -> Path:
    folder = rows.folder / "shardwright.index"
    marker = rows.folder / "built"
    if not marker.exists() or not (
        bench.keep_indexes or marker.stat().st_mtime > job_jar_time(ROOT)
    ):
        marker.unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        source = ["--input", rows.folder / "parquet", "--attributes", "tenant,created,language"]
        bench.submit("build", *source, "--metric", "cosine", "--output", folder)
        marker.touch()
    return folder


def lucene_vectors(bench: Bench, rows: FilteredRows) -> Path:
    """The index that the search section uses."""
    return Lucene(rows.source, bench.work / "peers" / rows.source.name / "lucene").parts("")[0]


def lance_dataset(rows: FilteredRows) -> lance.LanceDataset:
    folder = rows.folder / "lance"
    if not folder.exists():
        unfinished = folder.with_suffix(".partial")
        shutil.rmtree(unfinished, ignore_errors=True)
        dataset = lance.write_dataset(pq.read_table(rows.folder / "parquet"), unfinished)
        dataset.create_index("embedding", "IVF_SQ", metric="l2", num_partitions=LANCE_LISTS)
        dataset.create_scalar_index("tenant", "BITMAP")
        dataset.create_scalar_index("language", "BITMAP")
        dataset.create_scalar_index("created", "BTREE")
        unfinished.rename(folder)
    return lance.dataset(folder)


def prepare(bench: Bench) -> None:
    sets = sets_of(bench)
    for rows in sets:
        rows.prepare()
        index_of(bench, rows)
    if bench.wants("lucene"):
        lucene_vectors(bench, sets[0])
    lance_dataset(sets[0])


def curves_of(rows: FilteredRows, output: str) -> Curves:
    """Reads lines of a case, a way to search, its setting, a query's seconds, and the ids."""
    curves = defaultdict(list)
    for line in output.splitlines():
        case, way, setting, seconds, ids = line.split("\t")
        recall = rows.recall(case, np.array(ids.split(), np.int64).reshape(-1, K))
        point = Point(way, int(setting), 0, recall, float(seconds))
        curves[ALL_CODES if way == ALL_CODES else case].append(point)
    return curves


def lucene(bench: Bench, rows: FilteredRows) -> Curves:
    if not bench.wants("lucene"):
        return defaultdict(list)
    file = rows.folder / "attributes.txt"
    with file.open("w") as out:
        for tenant, second, is_english in zip(*rows.attributes, strict=True):
            print(tenant_name(tenant), second, "en" if is_english else "de", file=out)
    classes = compiled()
    java = [newest_jdk() / "bin/java", *JVM_FLAGS, "-Xmx2g"]
    program = ["-cp", f"{classes}{os.pathsep}{classes / '*'}", "LuceneFilterPeer"]
    arguments = [lucene_vectors(bench, rows), file, rows.folder, *TITLES]
    return curves_of(rows, output_of([*java, *program, *arguments]))


def sql(condition: Condition) -> str | None:
    parts = []
    if condition.tenant is not None:
        parts.append(f"tenant = '{tenant_name(condition.tenant)}'")
    for operator, second in zip((">=", "<"), condition.seconds or (), strict=False):
        moment = datetime.fromtimestamp(second, UTC)
        parts.append(f"created {operator} timestamp '{moment:%Y-%m-%d %H:%M:%S}'")
    if condition.language:
        parts.append(f"language = '{condition.language}'")
    return " and ".join(parts) or None


def lance_curves(rows: FilteredRows) -> Curves:
    dataset = lance_dataset(rows)

    def search(case: str, probes: int) -> Point:
        """With no probes it uses no vector index. In one fragment a row's address is its id."""
        found = np.full((LANCE_QUERIES, K), -1)
        wheres = [sql(condition) for condition in conditions()[case]]
        start = time.perf_counter()
        for row, query, where in zip(found, rows.queries, wheres, strict=False):
            how = {"nprobes": probes} if probes else {"use_index": False}
            nearest = {"column": "embedding", "q": query, "k": K, **how}
            ids = dataset.to_table(
                ["_distance"], nearest=nearest, filter=where, prefilter=True, with_row_id=True
            )["_rowid"]
            row[: len(ids)] = ids
        seconds = (time.perf_counter() - start) / LANCE_QUERIES
        return Point("IVF_SQ", probes, 0, rows.recall(case, found), seconds)

    curves = defaultdict(list)
    for case in TITLES:
        search(case, LANCE_LISTS)  # Fills its caches.
        for point in map(partial(search, case), (8, 16, 24, 32, 48, 64, 96, LANCE_LISTS)):
            curves[case].append(point)
            if point.recall >= RECALL:
                break
        if case in ("tenant", "range", "absent"):
            curves[case].append(search(case, 0))
    return curves


def micros(curve: list[Point]) -> float | None:
    speed = queries_per_second(curve, RECALL)
    return 1e6 / speed if speed else None


def run(bench: Bench) -> list[Table]:
    sets = sets_of(bench)
    ours = [
        curves_of(rows, bench.java("NewFilters", index_of(bench, rows), rows.folder, *TITLES))
        for rows in sets
    ]
    own_rows: list[list[object]] = []
    for rows, curves in zip(sets, ours, strict=True):
        for case, title in TITLES.items():
            usual = next(point for point in curves[case] if point.probes == DEFAULT_SETTING)
            taken = micros(curves[case])
            over_codes = ratio(taken, micros(curves[ALL_CODES])) if case == "tenant" else None
            over_plain = ratio(taken, micros(curves["plain"]))
            defaults = [1e6 * usual.seconds, usual.recall]
            own_rows.append([rows.name, title, taken, over_plain, over_codes, *defaults])

    peers = lucene(bench, sets[0]), lance_curves(sets[0])
    peer_rows = []
    for case, title in TITLES.items():
        own, of_lucene, of_lance = (micros(curves[case]) for curves in (ours[0], *peers))
        peer_rows.append(
            [title, own, of_lucene, ratio(of_lucene, own), of_lance, ratio(of_lance, own)]
        )

    copy = bench.scratch("attributes")
    shutil.copytree(index_of(bench, sets[1]), copy)
    service = bench.java("PreparedFilters", copy, sets[1].folder)
    shutil.rmtree(copy)
    header = ["Rows", "Filter", "µs", "Over plain", "Over all codes", "Default µs", "Its recall"]
    peer_header = ["Filter", "µs", "Lucene", "Ratio", "Lance", "Ratio"]
    return [
        Table("attributes", header, own_rows),
        Table("attributes-peers", peer_header, peer_rows),
        Table.from_tsv("attributes-prepared", service),
    ]
