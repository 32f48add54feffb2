"""What the tuner and the race need of a search engine."""

import shutil
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from harness.cost import Cost, measured
from harness.curve import Point
from harness.dataset import DataSet, Ids, K
from harness.log import log

# The ids found, wall seconds and CPU seconds.
Answer = tuple[Ids, float, float]
Result = TypeVar("Result")
WIDEST_BEAM = 4096


def timed(work: Callable[[], Result]) -> tuple[Result, float, float]:
    wall, cpu = time.perf_counter(), time.thread_time()
    result = work()
    return result, time.perf_counter() - wall, time.thread_time() - cpu


class Engine(ABC):
    """Builds, keeps and searches the indexes of one data set. Searches run on one thread.

    A setting is an index's name, `probes` and `refine`. `probes` is the engine's main effort: lists
    or a graph's beam width. `refine` is the rows that it scores again, or 0 if it has no such step.
    """

    def __init__(self, data: DataSet, folder: Path) -> None:
        self.data, self.folder = data, folder
        folder.mkdir(parents=True, exist_ok=True)

    @abstractmethod
    def setup(self) -> str:
        """Its version, and whatever else decides its speed."""

    @abstractmethod
    def indexes(self, winners: Callable[[], Sequence[str]]) -> Iterator[str]:
        """Each is tuned before the next is asked for. `winners` gives those that lead so far."""

    @abstractmethod
    def search(
        self, index: str, mode: str, probes: int, refine: int, queries: int, k: int = K
    ) -> Answer:
        """Searches the first `queries` queries. The mode is single or batch."""

    @abstractmethod
    def parts(self, index: str) -> list[Path]:
        """The files and folders of an index, which this builds if they are missing."""

    @abstractmethod
    def close(self) -> None:
        """Frees the open indexes. A later search opens them again."""

    def probe_range(self, index: str, k: int) -> tuple[int, int]:
        return k, WIDEST_BEAM

    def refines(self, index: str) -> bool:
        return False

    def describe(self, point: Point) -> str:
        return f"{point.index}; {point.probes}" + (f", {point.refine}" if point.refine else "")

    def stored(self, name: str, write: Callable[[Path], object]) -> Path:
        """The file or folder of this name, which `write` makes unless it has done so before."""
        path = self.folder / name
        if not Cost.file_of(path).exists():
            shutil.rmtree(path, ignore_errors=True)
            cost = measured(lambda: write(path))
            cost.save(path)
            log(f"{self.data.name}: built {name} in {cost}")
        return path
