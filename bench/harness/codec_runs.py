"""What the sections that compare codecs share: quick builds, and speeds at fixed probes."""

import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from harness.bench import ROOT, Bench, bytes_in, java_command
from harness.curve import Point, queries_per_second
from harness.dataset import DataSet, Ids, K
from harness.engines.shardwright import OurEngine

ROUNDS = 5
REFINES = (25, 60, 200)
AMPLE_REFINE = 1000
QUERIES_FOR_BEST_RECALL = 200
# Past an eighth of the lists, recall has stopped rising if half as many again add less than this.
LEAST_GAIN = 0.001
# Each build holds all rows in memory.
WORKERS = min(os.cpu_count() or 1, 4)

# From probes, refinement and a number of queries to the ids found, wall seconds and CPU seconds.
Search = Callable[[int, int, int], tuple[Ids, float, float]]


@dataclass
class Contender:
    """One index of any engine. A point's seconds are the best so far."""

    data: DataSet
    search: Search
    lists: int
    file_bytes: int
    queries: int
    refines: Sequence[int] = (K,)
    points: list[Point] = field(default_factory=list)

    def bytes_a_row(self) -> int:
        return round(self.file_bytes / self.data.rows)

    def best_recall(self) -> float:
        """With every list probed."""
        count = min(self.queries, QUERIES_FOR_BEST_RECALL)
        return self.data.recall(self.search(self.lists, AMPLE_REFINE, count)[0])

    def speed(self, recall: float) -> float | None:
        return queries_per_second(self.points, recall)

    def find_settings(self, recalls: Sequence[float]) -> None:
        """Keeps, for each refinement, the probes on either side of each recall."""
        for refine in self.refines:
            curve = self._widen(refine, max(recalls))
            firsts = (next((i for i, p in enumerate(curve) if p.recall >= r), -1) for r in recalls)
            kept = {at for first in firsts for at in (first - 1, first) if at >= 0}
            self.points += [curve[at] for at in sorted(kept)]

    def run_round(self) -> None:
        self.points = [
            replace(p, seconds=min(p.seconds, self._measure(p.probes, p.refine).seconds))
            for p in self.points
        ]

    def _widen(self, refine: int, recall: float) -> list[Point]:
        curve = [self._measure(1, refine)]
        while (last := curve[-1]).recall < recall and last.probes < self.lists:
            curve.append(self._measure(max(last.probes + 1, last.probes * 3 // 2), refine))
            if curve[-1].recall - last.recall < LEAST_GAIN and 8 * last.probes >= self.lists:
                break
        return curve

    def _measure(self, probes: int, refine: int) -> Point:
        found, _, cpu = self.search(probes, refine, self.queries)
        return Point("", probes, refine, self.data.recall(found), cpu / self.queries)


def take_turns(contenders: Sequence[Contender], recalls: Sequence[float]) -> None:
    """Times the settings around each recall in rounds, so that all meet the machine at its best."""
    for contender in contenders:
        contender.find_settings(recalls)
    for _ in range(ROUNDS - 1):
        for contender in contenders:
            contender.run_round()


def build(bench: Bench, data: DataSet, flags: Sequence[str]) -> list[float]:
    """Builds an index for each string of flags, in one process without Spark. Gives the seconds."""
    arguments: list[object] = []
    for one in flags:
        shutil.rmtree(_folder(data, one), ignore_errors=True)
        arguments += [_folder(data, one), f"--metric {data.metric} {one}"]
    return list(map(float, bench.java("CodecBuilds", data.file("base"), *arguments).split()))


def build_missing(bench: Bench, data: DataSet, flags: Sequence[str]) -> None:
    """Builds those that this jar has not built, side by side."""
    since = 0 if bench.keep_indexes else Path(java_command()[-1]).stat().st_mtime
    missing = [
        one
        for one in flags
        if not any(file.stat().st_mtime > since for file in _folder(data, one).glob("manifest-*"))
    ]
    shares = filter(None, (missing[worker::WORKERS] for worker in range(WORKERS)))
    with ThreadPoolExecutor(WORKERS) as pool:
        list(pool.map(lambda share: build(bench, data, share), shares))


@contextmanager
def our_contenders(data: DataSet, flags: Sequence[str]) -> Iterator[list[Contender]]:
    """Each built index in a JVM of its own, whose compiler meets no other codec."""
    with ExitStack() as engines, ThreadPoolExecutor(WORKERS) as pool:

        def start(one: str) -> Contender:
            engine = engines.enter_context(closing(OurEngine(data, _folder(data, one))))
            refines = not any(word in one for word in ("--delta none", "flat", "keyframe"))
            return Contender(
                data,
                lambda *setting: engine.search("fixed", "single", *setting),
                engine.lists,
                bytes_in(_folder(data, one)),
                len(data.queries),
                REFINES if refines else (K,),
            )

        yield list(pool.map(start, flags))


def label(flags: str) -> str:
    return f"`{flags}`" if flags else "(default)"


def _folder(data: DataSet, flags: str) -> Path:
    return ROOT / "bench/target/codecs" / data.name / (flags.replace(" ", "") or "default")
