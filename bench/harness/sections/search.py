"""Queries a second at equal recall, beside the peers that --prepare has built and tuned."""

import json
import time
from contextlib import ExitStack, closing
from dataclasses import asdict
from pathlib import Path

from harness import page, search_tables
from harness.bench import HEADLINE_SETS, Bench, bytes_in
from harness.cost import Cost
from harness.curve import Point
from harness.dataset import DataSet, K
from harness.engines.shardwright import OurEngine
from harness.log import log
from harness.peers import OURS, PEERS, Peer
from harness.plots import draw_search
from harness.race import Runner, race
from harness.search_tables import Outcome, Result
from harness.table import Table
from harness.tuning import CASES, Case, Tuner, from_json, save_json, to_json

ROUNDS = 4


def chosen_peers(bench: Bench) -> list[Peer]:
    return [peer for peer in PEERS if bench.wants(peer.name)]


def settings_file(bench: Bench, data: DataSet, peer: Peer) -> Path:
    return peer.folder(bench, data) / "settings.json"


def prepare(bench: Bench) -> None:
    """A large set's peers take up to an hour, so a timed run does not start on them unasked."""
    for peer in chosen_peers(bench) if bench.only_prepare or bench.quick else []:
        for data in bench.data_sets():
            file = settings_file(bench, data, peer)
            if not file.exists():
                log(f"{data.name}: preparing {peer.label}")
                with closing(peer.open(bench, data)) as engine:
                    save_json(file, to_json(Tuner(engine, file.with_name("rough.json")).tune()))


def result_of(runner: Runner, case: Case) -> Result | None:
    if not (speed := runner.speed(case)):
        return None
    point = runner.best(case)[-1]
    parts = runner.engine.parts(point.index)
    costs = [Cost.of(part) for part in parts]
    return Result(
        speed=round(speed),
        setting=runner.engine.describe(point),
        bytes=sum(map(bytes_in, parts)),
        build_seconds=round(sum(cost.seconds for cost in costs), 1),
        build_cpu_seconds=round(sum(cost.cpu_seconds for cost in costs), 1),
    )


def measure(bench: Bench, data: DataSet) -> Outcome:
    with ExitStack() as engines:
        ours = engines.enter_context(closing(OurEngine(data, bench.index(data))))
        runners = [Runner(OURS, ours, Tuner(ours, bench.scratch("search") / "rough.json").tune())]
        for peer in chosen_peers(bench):
            file = settings_file(bench, data, peer)
            if file.exists():
                engine = engines.enter_context(closing(peer.open(bench, data)))
                runners.append(Runner(peer.label, engine, from_json(json.loads(file.read_text()))))
            else:
                log(f"{data.name}: {peer.label} is left out. Run with --prepare --peer {peer.name}")
        log(f"{data.name}: timing")
        race(runners, 2 if bench.quick else ROUNDS)
        default = Point("default", 0, 0, 0, float("inf"))
        for _ in range(ROUNDS):
            default = runners[0].time(default, "single", K)
        return Outcome(
            data=data.name,
            machine=page.machine(),
            date=time.strftime("%Y-%m-%d"),
            setups={runner.name: runner.engine.setup() for runner in runners},
            results={runner.name: [result_of(runner, c) for c in CASES] for runner in runners},
            curves={
                runner.name: {
                    mode: [(round(p.recall, 4), round(1 / p.seconds)) for p in curve]
                    for mode, curve in runner.curves.items()
                }
                for runner in runners
            },
            default=(round(default.recall, 4), round(1 / default.seconds)),
        )


def report(bench: Bench) -> list[Table]:
    """Of every set that has been measured, in this run or an earlier one."""
    files = sorted((bench.results / "search").glob("*.json"))
    saved = {file.stem: Outcome.from_json(json.loads(file.read_text())) for file in files}
    headline = [saved.pop(name) for name in HEADLINE_SETS if name in saved]
    outcomes = [*headline, *saved.values()]
    draw_search(headline or outcomes, bench.figures / "search.png")
    return search_tables.tables(headline or outcomes, outcomes)


def run(bench: Bench) -> list[Table]:
    for data in bench.data_sets():
        save_json(bench.results / "search" / f"{data.name}.json", asdict(measure(bench, data)))
        # An interrupted run keeps the sets that it finished.
        tables = report(bench)
        page.save(bench.results, "search", tables)
    return tables
