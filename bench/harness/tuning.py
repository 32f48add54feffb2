"""Finds the settings worth timing. Every engine is tuned by this same search, by CPU time."""

import json
import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from pathlib import Path
from typing import NamedTuple

from harness.curve import Point, queries_per_second
from harness.engines.engine import Engine
from harness.log import log


class Case(NamedTuple):
    """Recall@k must reach `recall`, with one query a call or with all in a batch."""

    mode: str
    k: int
    recall: float


MODES = ("single", "batch")
GOALS = ((10, 0.95), (10, 0.99), (100, 0.95))
CASES = [Case(mode, *goal) for goal in GOALS for mode in MODES]
# Rows to refine, as multiples of k, and where the search among them starts.
REFINE_FACTORS, FIRST_FACTOR = (1, 1.3, 1.6, 2, 2.8, 4, 6, 9, 14, 22, 35, 60, 100, 200), 4
# The rough search uses the first queries alone, and the fine one all of them.
ROUGH_QUERIES, ROUGH_STEPS, FINE_STEPS = 300, 4, 16
# Tuning may share the machine. A setting is given up when it is so much slower than the best.
HOPELESS, NOISE = 1.8, 1.2
FINALISTS = 3
# More probes are given up when doubling them closes less than this share of the gap in recall.
LEAST_PROGRESS = 0.1

# The setting that just reaches a recall, after the one just below if that is much cheaper.
Entry = list[Point]
Entries = dict[Case, list[Entry]]


def ladder(least: int, most: int, steps_per_doubling: int) -> list[int]:
    count = math.ceil(steps_per_doubling * math.log2(most / least))
    return sorted({most, *(round(least * 2 ** (n / steps_per_doubling)) for n in range(count))})


def bracket(
    steps: Sequence[int], start: int, recall: float, limit: float, measure: Callable[[int], Point]
) -> Entry:
    """The first step that reaches `recall`, after the one before it. Empty if none does in time."""
    low = high = min(bisect_left(steps, start), len(steps) - 1)
    stride = 1
    while low >= 0 and measure(steps[low]).recall >= recall:
        high, low, stride = low, max(-1, low - stride), 2 * stride
    while (point := measure(steps[high])).recall < recall:
        before = measure(steps[low])
        is_stuck = point.probes >= 2 * before.probes and (
            point.recall - before.recall < LEAST_PROGRESS * (recall - point.recall)
        )
        if is_stuck or point.seconds > limit or high == len(steps) - 1:
            return []
        doubled = bisect_left(steps, 2 * steps[high])
        low, high, stride = high, min(high + stride, doubled, len(steps) - 1), 2 * stride
    first = bisect_left(steps, True, low + 1, high, key=lambda n: measure(n).recall >= recall)
    return [measure(probes) for probes in steps[max(0, first - 1) : first + 1]]


class Tuner:
    """Keeps what it has found in a file after each index, and goes on from there."""

    def __init__(self, engine: Engine, file: Path) -> None:
        self._engine, self._file = engine, file
        self._cases = [case for case in CASES if case.k <= engine.data.depth]
        self._measured: dict[tuple[object, ...], Point] = {}
        # For each index and case, a point for each refinement, with its time at the case's recall.
        self._edges: dict[str, Entries] = {}
        if file.exists():
            self._edges = {n: from_json(e) for n, e in json.loads(file.read_text()).items()}

    def tune(self) -> Entries:
        """The few best settings for each case."""
        for index in self._engine.indexes(self._winners):
            if index not in self._edges:
                self._edges[index] = {case: [] for case in self._cases}
                for case in self._cases:
                    if case.mode == "batch":
                        self._walk(index, case)
                save_json(self._file, {n: to_json(e) for n, e in self._edges.items()})
                log(f"{self._engine.data.name}: {index}: {self._rough_micros(index)}")
        return {case: self._finalists(case) for case in self._cases}

    def _ranking(self, case: Case) -> list[Point]:
        points = (point for edges in self._edges.values() for (point,) in edges[case])
        return sorted(points, key=lambda point: point.seconds)

    def _winners(self) -> list[str]:
        """The indexes that lead in some case, the most often first."""
        leaders = (point.index for case in self._cases for point in self._ranking(case)[:1])
        return [index for index, _ in Counter(leaders).most_common()]

    def _walk(self, index: str, case: Case) -> None:
        """Refines fewer rows, and then more, for as long as the time at the recall falls."""
        refines = [round(factor * case.k) for factor in REFINE_FACTORS]
        if not self._engine.refines(index):
            refines = [0]
        leader = next((point for point in self._ranking(case) if point.refine), None)
        start = leader.refine if leader else FIRST_FACTOR * case.k
        middle = min(bisect_left(refines, start), len(refines) - 1)
        own = self._edges[index][case]
        has_middle = self._add_edge(index, case, refines[middle])
        for onward in (reversed(refines[:middle] if has_middle else []), refines[middle + 1 :]):
            for refine in onward:
                best = min((point.seconds for (point,) in own), default=math.inf)
                if not self._add_edge(index, case, refine):
                    if own or self._is_hopeless(index, case, refine):
                        break
                elif own[-1][0].seconds > best * math.sqrt(NOISE):
                    break

    def _limit(self, case: Case) -> float:
        return HOPELESS * min((point.seconds for point in self._ranking(case)), default=math.inf)

    def _is_hopeless(self, index: str, case: Case, refine: int) -> bool:
        """Whether refining so many rows takes too long even with the least probes."""
        least = self._engine.probe_range(index, case.k)[0]
        point = self._measure(index, case, least, refine, ROUGH_QUERIES)
        return point.seconds > self._limit(case) / 2

    def _add_edge(self, index: str, case: Case, refine: int) -> bool:
        steps = ladder(*self._engine.probe_range(index, case.k), ROUGH_STEPS)
        own = [point for (point,) in self._edges[index][case]]
        nearest = min(own, key=lambda point: abs(point.refine - refine), default=None)
        entry = bracket(
            steps,
            nearest.probes if nearest else steps[len(steps) // 3],
            case.recall,
            self._limit(case),
            lambda probes: self._measure(index, case, probes, refine, ROUGH_QUERIES),
        )
        if speed := queries_per_second(entry, case.recall):
            above, single = entry[-1], case._replace(mode="single")
            alone = self._measure(index, single, above.probes, refine, ROUGH_QUERIES)
            self._edges[index][case].append([replace(above, seconds=1 / speed)])
            seconds = alone.seconds / above.seconds / speed
            self._edges[index][single].append([replace(above, seconds=seconds)])
        return bool(entry)

    def _finalists(self, case: Case) -> list[Entry]:
        entries: list[Entry] = []
        best = math.inf
        for rough in self._ranking(case):
            if len(entries) == FINALISTS or rough.seconds > NOISE * best:
                break
            # A busy machine must not leave an engine without any setting.
            limit = 2 * self._limit(case._replace(mode="batch")) if entries else math.inf
            if entry := self._fine_entry(rough, case, limit):
                entries.append(entry)
                best = min(best, rough.seconds)
        return entries

    def _fine_entry(self, rough: Point, case: Case, limit: float) -> Entry:
        batch, count = case._replace(mode="batch"), len(self._engine.data.queries)
        # A batch may find other rows than its queries do one by one, so the race checks recall.
        entry = bracket(
            ladder(*self._engine.probe_range(rough.index, case.k), FINE_STEPS),
            rough.probes,
            case.recall,
            limit,
            lambda probes: self._measure(rough.index, batch, probes, rough.refine, count),
        )
        is_fine = entry and entry[-1].probes <= entry[0].probes * 2 ** (1.5 / FINE_STEPS)
        return entry[-1:] if is_fine else entry

    def _measure(self, index: str, case: Case, probes: int, refine: int, queries: int) -> Point:
        key = (index, case.mode, probes, refine, queries, case.k)
        if key not in self._measured:
            found, _, cpu = self._engine.search(*key)
            recall = self._engine.data.recall(found)
            self._measured[key] = Point(index, probes, refine, recall, cpu / len(found))
        return self._measured[key]

    def _rough_micros(self, index: str) -> str:
        edges = self._edges[index].values()
        best = (min((p for (p,) in own), key=lambda p: p.seconds, default=None) for own in edges)
        return ", ".join(
            f"{p.seconds * 1e6:.0f} µs ({p.probes}, {p.refine})" if p else "behind" for p in best
        )


def to_json(entries: Entries) -> list[object]:
    return [[case, [list(map(astuple, entry)) for entry in own]] for case, own in entries.items()]


def from_json(saved: list) -> Entries:
    return {Case(*case): [[Point(*p) for p in entry] for entry in own] for case, own in saved}


def save_json(file: Path, value: object) -> None:
    """An interrupted run leaves the old file or the new one."""
    file.parent.mkdir(parents=True, exist_ok=True)
    partial = file.with_suffix(".partial")
    partial.write_text(json.dumps(value, indent=1, ensure_ascii=False) + "\n")
    partial.replace(file)
