"""The timed part of the search benchmark. Engines take turns, and a setting's best round counts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from harness.curve import Point, fastest_reaching, queries_per_second
from harness.dataset import DataSet
from harness.tuning import MODES, RECALLS, Engine, Tuner

# How many of a tuner's best indexes start, and how many go on after the first round.
STARTERS, FINALISTS = 12, 3
WARM_UPS = 2
# For the plots: the leaders' probes, times each of these.
CURVE_SHARES = (0.25, 0.5, 0.7, 1.5, 2.2)


@dataclass
class Runner:
    """An engine with its settings for each mode. A point's seconds are the best so far."""

    name: str
    engine: Engine
    points: dict[str, list[Point]] = field(default_factory=dict)

    @staticmethod
    def of(name: str, engine: Engine, tuner: Tuner) -> "Runner":
        return Runner(name, engine, {mode: tuner.candidates(mode, STARTERS) for mode in MODES})

    def speed(self, mode: str, recall: float) -> float | None:
        speeds = [self._speed_of(index, mode, recall) for index in self._indexes(mode)]
        return max(speeds, default=0) or None

    def best(self, mode: str, recall: float) -> Point | None:
        """The setting just above `recall` of the index that is fastest there."""
        leaders = self._leaders(mode, recall, 1)
        return fastest_reaching((p for p in self.points[mode] if p.index in leaders), recall)

    def run_round(self, data: DataSet, is_first: bool) -> None:
        count = len(data.queries)
        for mode, points in self.points.items():
            # The turn before has emptied the caches, which would count against the first setting.
            for first in points[:1] * WARM_UPS:
                self.engine.search(first.index, mode, first.probes, first.refine, count)
            for at, point in enumerate(points):
                found, wall, _ = self.engine.search(
                    point.index, mode, point.probes, point.refine, count
                )
                seconds = wall / count if is_first else min(point.seconds, wall / count)
                points[at] = replace(point, recall=data.recall(found), seconds=seconds)

    def keep_finalists(self) -> None:
        for mode, points in self.points.items():
            kept = {index for r in RECALLS for index in self._leaders(mode, r, FINALISTS)}
            curve = [
                replace(best, probes=max(1, round(share * best.probes)), seconds=float("inf"))
                for best in (self.best(mode, recall) for recall in RECALLS)
                if best and best.probes
                for share in CURVE_SHARES
            ]
            timed = [point for point in points if point.index in kept or not kept]
            self.points[mode] = list(
                {(p.index, p.probes, p.refine): p for p in curve + timed}.values()
            )

    def _indexes(self, mode: str) -> list[str]:
        return sorted({point.index for point in self.points[mode]})

    def _speed_of(self, index: str, mode: str, recall: float) -> float:
        return queries_per_second((p for p in self.points[mode] if p.index == index), recall) or 0

    def _leaders(self, mode: str, recall: float, count: int) -> list[str]:
        speeds = {index: self._speed_of(index, mode, recall) for index in self._indexes(mode)}
        return sorted(filter(speeds.get, speeds), key=lambda index: -speeds[index])[:count]


def race(data: DataSet, runners: Sequence[Runner], rounds: int) -> None:
    for number in range(rounds):
        for runner in runners:
            runner.run_round(data, is_first=number == 0)
            if number == 1:
                runner.keep_finalists()
