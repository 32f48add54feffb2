"""Parquet to a finished index, beside FAISS, pylance and autofaiss; and the cost of a billion."""

import json
import shutil
import subprocess
import sys
from dataclasses import dataclass, replace
from importlib.metadata import version
from typing import Any

from harness.bench import Bench, bytes_in, output_of, settle
from harness.cost import Cost, measured
from harness.cost_model import billion_rows
from harness.dataset import DataSet
from harness.faiss_recipes import full_scan, scans
from harness.log import log
from harness.table import Table, ratio

GOAL = 0.95
OUR_FLAGS = ("--links none", "")
# The least ratio to the fastest FAISS build that the project has set itself, by set and flags.
TARGETS = {("tokens-768", "--links none"): 1.8, ("tokens-768", ""): 1.3}
# A peer is stopped after this many times our seconds, but never sooner than the least.
PATIENCE, LEAST_SECONDS = 2, 30
# A peer goes on to the next round if its time is within this factor of the fastest peer's.
ROUNDS, CLOSE = 3, 1.25


@dataclass(frozen=True)
class Peer:
    name: str
    package: str
    setting: str
    label: str


def data_sets(bench: Bench) -> list[DataSet]:
    """The largest, and the smallest, whose build is mostly Spark's start."""
    by_size = sorted(bench.data_sets(), key=lambda data: -data.base.size)
    return list(dict.fromkeys([by_size[0], by_size[-1]]))


def peers(data: DataSet) -> list[Peer]:
    """FAISS builds an index that scans principal components, and one that scans every dimension."""
    plain = full_scan(data, 4)
    recipes = [replace(recipe, refiner="SQ8") for recipe in (next(scans(data)), plain)]
    lists = plain.lists // 2
    return [
        *(Peer("faiss", "faiss-cpu", recipe.name, f"`{recipe.describe()}`") for recipe in recipes),
        Peer("pylance", "pylance", f"IVF_SQ {lists}", f"`IVF_SQ`, {lists:,} partitions"),
        Peer("autofaiss", "autofaiss", "-", "its own choice"),
    ]


@dataclass(frozen=True)
class Run:
    """A build. It has only its seconds if it was stopped."""

    seconds: float
    cpu_seconds: float | None = None
    megabytes: float | None = None
    recall: float | None = None


def run_peer(bench: Bench, data: DataSet, peer: Peer, our_seconds: float) -> Run:
    folder = bench.scratch("peer")
    limit = max(LEAST_SECONDS, PATIENCE * our_seconds)

    def command(action: str) -> list[str]:
        arguments = [action, peer.package, peer.setting, str(data.folder), str(folder)]
        return [sys.executable, "-m", "harness.peer_builds", *arguments]

    log(f"{data.name}: {peer.package} builds {peer.label}")
    settle(data.parquet().iterdir())
    try:
        cost = measured(lambda: output_of(command("build"), timeout=limit))
        log(f"built in {cost}")
        recall = float(output_of(command("recall")))
        return Run(cost.seconds, cost.cpu_seconds, bytes_in(folder) / 1e6, recall)
    except subprocess.TimeoutExpired:
        return Run(limit)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def run_ours(bench: Bench, data: DataSet, flags: str) -> tuple[Run, dict[str, Any]]:
    """The build, and what `info` says of it."""
    bench.build(data, *flags.split())
    index = bench.index(data, *flags.split())
    thorough = ["--dataset", data.folder, "--probes", 128, "--format", "json"]
    recall = json.loads(bench.shardwright("eval", index, *thorough))[0]["recall"]
    cost = Cost.of(index)
    built = Run(cost.seconds, cost.cpu_seconds, bytes_in(index) / 1e6, recall)
    return built, json.loads(bench.shardwright("info", index, "--json"))


def take_turns(
    bench: Bench, data: DataSet
) -> tuple[dict[str, tuple[Run, dict[str, Any]]], dict[Peer, Run]]:
    """The fastest build with each of our flags, and each peer's."""
    ours: dict[str, list[tuple[Run, dict[str, Any]]]] = {flags: [] for flags in OUR_FLAGS}
    runs: dict[Peer, list[Run]] = {peer: [] for peer in peers(data) if bench.wants(peer.name)}
    racing = list(runs)
    for _ in range(1 if bench.quick else ROUNDS):
        for flags, builds in ours.items():
            builds.append(run_ours(bench, data, flags))
        slower = max(builds[0][0].seconds for builds in ours.values())
        for peer in racing:
            runs[peer].append(run_peer(bench, data, peer, slower))
        lead = min((runs[peer][-1].seconds for peer in racing), default=0)
        racing = [peer for peer in racing if runs[peer][-1].seconds <= CLOSE * lead]
    return (
        {flags: min(builds, key=lambda one: one[0].seconds) for flags, builds in ours.items()},
        {peer: min(builds, key=lambda one: one.seconds) for peer, builds in runs.items()},
    )


def cells(built: Run) -> list[object]:
    if built.recall is None:
        return [f"stopped at {built.seconds:.0f}", None, None, None]
    return [built.seconds, built.cpu_seconds, built.megabytes, f"{built.recall:.3f}"]


def lead_over_faiss(ours: Run, theirs: dict[Peer, Run], target: float | None) -> list[object]:
    """A build whose index misses the goal does not count."""
    builds = [run for peer, run in theirs.items() if peer.name == "faiss"]
    good = [run for run in builds if run.recall is None or run.recall >= GOAL]
    best = min(good, key=lambda run: run.seconds, default=None)
    lead = best and f"{'' if best.recall else 'over '}{ratio(best.seconds, ours.seconds)}"
    is_missed = best and target and best.seconds < target * ours.seconds
    return [lead, target and f"≥ {target}×{' **missed**' if is_missed else ''}"]


def run(bench: Bench) -> list[Table]:
    rows: list[list[object]] = []
    estimate: list[Table] = []
    for data in data_sets(bench):
        ours, theirs = take_turns(bench, data)
        for flags, (built, info) in ours.items():
            kept = "with links" if info.get("links") else "which kept no links"
            label = f"`{flags}`" if flags else f"defaults, {kept}"
            lead = lead_over_faiss(built, theirs, TARGETS.get((data.name, flags)))
            rows.append([data.name, "Shardwright", label, *cells(built), *lead])
        for peer, built in theirs.items():
            builder = f"{peer.package} {version(peer.package)}"
            rows.append([data.name, builder, peer.label, *cells(built), None, None])
        built, info = ours[""]
        estimate = estimate or billion_rows(bench, info, built.seconds)
    header = ["Data set", "Builder", "Index", "Seconds", "CPU s", "MB", "Recall@10"]
    return [Table("build", [*header, "Fastest FAISS's time over ours", "Target"], rows), *estimate]
