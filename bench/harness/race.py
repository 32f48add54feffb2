"""The timed part of the search benchmark. Engines take turns, and a setting's best round counts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from harness.curve import Point, pareto, queries_per_second
from harness.dataset import K
from harness.engines.engine import Engine
from harness.tuning import CASES, MODES, Case, Entries, Entry

WARM_UP_QUERIES = 100
# From the second round on, an engine's entry goes on if it is within this factor of its best.
CLOSE = 1.1
# A setting that falls just short of its recall in the race gets more probes, so many times at most.
TOP_UP, TOP_UPS = 1.04, 8
# For the plot: the probes of the winning settings, times each of these.
CURVE_SHARES = (0.3, 0.55)


@dataclass
class Runner:
    """An engine with its tuned settings. A point's seconds are the best so far."""

    name: str
    engine: Engine
    entries: Entries
    curves: dict[str, list[Point]] = field(default_factory=dict)

    def best(self, case: Case) -> Entry:
        return max(self.entries.get(case, []), key=lambda e: _speed(e, case), default=[])

    def speed(self, case: Case) -> float | None:
        return _speed(self.best(case), case) or None

    def take_turn(self, case: Case, is_first: bool) -> None:
        entries = self.entries.get(case, [])
        if is_first:
            entries = [[replace(point, seconds=math.inf) for point in entry] for entry in entries]
        else:
            lead = self.speed(case) or 0
            entries = [entry for entry in entries if CLOSE * _speed(entry, case) >= lead]
        self.entries[case] = [self._time_entry(entry, case) for entry in entries]

    def draw_curve(self, mode: str) -> None:
        cases = [case for case in CASES if (case.mode, case.k) == (mode, K)]
        points = [point for case in cases for point in self.best(case)[-1:]]
        for best in list(points):
            least = self.engine.probe_range(best.index, K)[0]
            for probes in {max(least, round(share * best.probes)) for share in CURVE_SHARES}:
                points.append(self.time(replace(best, probes=probes, seconds=math.inf), mode, K))
        self.curves[mode] = pareto(points)

    def time(self, point: Point, mode: str, k: int) -> Point:
        setting = (point.index, mode, point.probes, point.refine)
        # Another engine has emptied the caches.
        self.engine.search(*setting, WARM_UP_QUERIES, k)
        found, wall, _ = self.engine.search(*setting, len(self.engine.data.queries), k)
        seconds = min(point.seconds, wall / len(found))
        return replace(point, recall=self.engine.data.recall(found), seconds=seconds)

    def _time_entry(self, entry: Entry, case: Case) -> Entry:
        entry = [self.time(point, case.mode, case.k) for point in entry]
        most = self.engine.probe_range(entry[-1].index, case.k)[1]
        for _ in range(TOP_UPS):
            last = entry[-1]
            if last.recall >= case.recall or last.probes == most:
                break
            more = replace(last, probes=min(most, math.ceil(TOP_UP * last.probes)))
            entry = [last, self.time(replace(more, seconds=math.inf), case.mode, case.k)]
        return entry


def _speed(entry: Entry, case: Case) -> float:
    return queries_per_second(entry, case.recall) or 0


def race(runners: Sequence[Runner], rounds: int) -> None:
    """One case's rounds follow each other, so that a ratio's two sides meet the same machine."""
    for case in CASES:
        for number in range(rounds):
            for runner in runners:
                runner.take_turn(case, is_first=number == 0)
    for mode in MODES:
        for runner in runners:
            runner.draw_curve(mode)
