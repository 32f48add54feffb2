"""SymphonyQG, from its authors' rabitqlib: a graph that keeps neighbours' codes beside each row."""

from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np
from rabitqlib import SymqgIndex

from harness.dataset import DataSet, K, prepared
from harness.engines.engine import Answer, Engine, timed

# Each degree is another build, of many times ours, so larger sets get the library's default alone.
DEGREES, SMALL_ROWS = (32, 64), 200_000


class SymphonyQG(Engine):
    def __init__(self, data: DataSet, folder: Path) -> None:
        super().__init__(data, folder)
        self._queries = prepared(data.queries, data.metric)
        self._open: dict[str, SymqgIndex] = {}

    def setup(self) -> str:
        return f"rabitqlib {version('rabitqlib')}"

    def indexes(self, winners: Callable[[], Sequence[str]]) -> Iterator[str]:
        for degree in DEGREES if self.data.rows <= SMALL_ROWS else DEGREES[:1]:
            yield f"degree {degree}"

    def search(
        self, index: str, mode: str, probes: int, refine: int, queries: int, k: int = K
    ) -> Answer:
        if index not in self._open:
            self._open[index] = SymqgIndex.load(self.parts(index)[0])
        search, asked = self._open[index].search, self._queries[:queries]
        calls = list(asked[:, None]) if mode == "single" else [asked]
        found, wall, cpu = timed(lambda: [search(call, k, probes) for call in calls])
        return np.concatenate([ids for ids, _ in found]), wall, cpu

    def parts(self, index: str) -> list[Path]:
        def write(file: Path) -> None:
            metric = "ip" if self.data.metric == "ip" else "l2"
            degree = int(index.split()[1])
            graph = SymqgIndex(self.data.dim, max_degree=degree, metric=metric, seed=0)
            graph.add(prepared(self.data.base, self.data.metric))
            graph.save(file)

        return [self.stored(index, write)]

    def close(self) -> None:
        self._open.clear()
