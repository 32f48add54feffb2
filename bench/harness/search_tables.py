"""What a race on one data set found, and the tables of several such races."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from harness.peers import FIRST_RELEASE, OURS, PEERS
from harness.table import Table, ratio
from harness.tuning import CASES, Case

CALLS = {"single": "one query a call", "batch": "batch"}
USUAL = Case("single", 10, 0.95)
RIVALS = [peer.label for peer in PEERS if peer.label != FIRST_RELEASE]
GROUPS = {
    "The fastest peer": RIVALS,
    "FAISS's best": [label for label in RIVALS if label.startswith("FAISS")],
    "The first release": [FIRST_RELEASE],
}
# The least ratio of speeds that the project has set itself, and the sets for which it is higher.
TARGETS: list[tuple[str, Case, float, dict[str, float]]] = [
    ("The first release", USUAL, 1.6, {"sentences-384": 3.5}),
    ("The first release", Case("single", 10, 0.99), 2, {"sentences-384": 6}),
    *(("The fastest peer", case, 1.5, {}) for case in CASES),
    ("FAISS's best", USUAL, 5, {}),
    ("FAISS's best", Case("batch", 10, 0.95), 3, {}),
]
MOST_GROWTH = 1.15


@dataclass(frozen=True)
class Result:
    """An engine's best in one case: queries a second, and the index that gave them."""

    speed: int
    setting: str
    bytes: int
    build_seconds: float
    build_cpu_seconds: float


@dataclass(frozen=True)
class Outcome:
    """`results` has one for each of CASES, or None where the engine did not reach the recall.

    `curves` and `default` hold pairs of recall@10 and queries a second.
    """

    data: str
    machine: str
    date: str
    setups: dict[str, str]
    results: dict[str, list[Result | None]]
    curves: dict[str, dict[str, list[tuple[float, int]]]]
    default: tuple[float, int]

    @staticmethod
    def from_json(saved: dict[str, Any]) -> "Outcome":
        results = {n: [r and Result(**r) for r in own] for n, own in saved["results"].items()}
        return replace(Outcome(**saved), results=results)

    def result(self, engine: str, case: Case) -> Result | None:
        return self.results[engine][CASES.index(case)] if engine in self.results else None

    def fastest(self, engines: Sequence[str], case: Case) -> tuple[str, Result] | None:
        ran = [(name, result) for name in engines if (result := self.result(name, case))]
        return max(ran, key=lambda pair: pair[1].speed, default=None)


def spell(case: Case) -> str:
    return f"Recall@{case.k} {case.recall}, {CALLS[case.mode]}"


def headline_table(outcomes: Sequence[Outcome]) -> Table:
    def cell(outcome: Outcome, case: Case, figure: Callable[[Result], float]) -> str | None:
        ours, best = outcome.result(OURS, case), outcome.fastest(RIVALS, case)
        if not ours:
            return "recall not reached"
        return f"{ratio(figure(ours), figure(best[1]))} {best[0]}" if best else None

    lines: list[tuple[str, Case, Callable[[Result], float]]] = [
        *((spell(case), case, lambda result: result.speed) for case in CASES),
        ("Bytes", USUAL, lambda result: result.bytes),
        ("CPU time of the build", USUAL, lambda result: result.build_cpu_seconds),
    ]
    rows = [[label, *(cell(o, case, figure) for o in outcomes)] for label, case, figure in lines]
    return Table("search-headline", ["Ours to the fastest peer", *(o.data for o in outcomes)], rows)


def targets_table(outcomes: Sequence[Outcome], with_targets: Sequence[Outcome]) -> Table:
    def verdict(outcome: Outcome, value: float, is_met: bool) -> str:
        return f"{value:.2f}×" + ("" if is_met or outcome not in with_targets else " **missed**")

    def speed(outcome: Outcome, group: str, case: Case, target: float) -> str:
        ours, best = outcome.result(OURS, case), outcome.fastest(GROUPS[group], case)
        if not ours or not best:
            return "not run" if ours else "recall **missed**"
        return verdict(outcome, ours.speed / best[1].speed, ours.speed >= target * best[1].speed)

    def size(outcome: Outcome) -> str:
        ours, first = outcome.result(OURS, USUAL), outcome.result(FIRST_RELEASE, USUAL)
        if not ours or not first:
            return "not run"
        return verdict(outcome, ours.bytes / first.bytes, ours.bytes <= MOST_GROWTH * first.bytes)

    rows = [
        [
            group,
            spell(case),
            "; ".join([f"≥ {target}×", *(f"{value}× on {name}" for name, value in own.items())]),
            *(speed(o, group, case, own.get(o.data, target)) for o in outcomes),
        ]
        for group, case, target, own in TARGETS
    ]
    rows.append(["The first release", "Bytes", f"≤ {MOST_GROWTH}×", *map(size, outcomes)])
    return Table("search-targets", ["Against", "What", "Target", *(o.data for o in outcomes)], rows)


def speed_table(outcomes: Sequence[Outcome]) -> Table:
    rows = []
    for outcome in outcomes:
        for name, results in outcome.results.items():
            built = next(filter(None, results), None)
            cost = [built.bytes / 1e6, built.build_cpu_seconds] if built else [None, None]
            rows.append([outcome.data, name, *(r and r.speed for r in results), *cost])
    columns = [f"@{c.k} {c.recall}" + (", batch" if c.mode == "batch" else "") for c in CASES]
    return Table("search", ["Data set", "Engine", *columns, "MB", "Build, CPU s"], rows)


def coverage_table(outcomes: Sequence[Outcome]) -> Table:
    rows = []
    for outcome in outcomes:
        ran = [peer.label for peer in PEERS if peer.label in outcome.results]
        absent = [peer.label for peer in PEERS if peer.label not in ran]
        names = (", ".join(labels) or "none" for labels in (ran, absent))
        rows.append([outcome.data, *names, f"{outcome.machine}; {outcome.date}"])
    return Table("search-peers", ["Data set", "Ran", "Has not run", "Machine and date"], rows)


def settings_table(outcomes: Sequence[Outcome]) -> Table:
    cases = [USUAL, Case("batch", 10, 0.99)]
    rows = [
        [outcome.data, name, *((r := outcome.result(name, case)) and r.setting for case in cases)]
        for outcome in outcomes
        for name in outcome.results
    ]
    return Table("search-settings", ["Data set", "Engine", *map(spell, cases)], rows)


def default_table(outcomes: Sequence[Outcome]) -> Table:
    rows = []
    for outcome in outcomes:
        (recall, speed), best = outcome.default, outcome.result(OURS, USUAL)
        rows.append([outcome.data, f"{recall:.3f}", speed, ratio(best.speed if best else 0, speed)])
    header = ["Data set", "Recall@10", "Queries/s", "Time over the sweep's best at 0.95"]
    return Table("search-default", header, rows)


def tables(headline: Sequence[Outcome], outcomes: Sequence[Outcome]) -> list[Table]:
    setups = {name: setup for outcome in outcomes for name, setup in outcome.setups.items()}
    return [
        headline_table(headline),
        coverage_table(outcomes),
        targets_table(outcomes, headline),
        speed_table(outcomes),
        settings_table(outcomes),
        default_table(outcomes),
        Table("search-setup", ["Engine", "Setup"], list(setups.items())),
    ]
