"""FAISS's IVF indexes with fast scan and refinement, and what its other engines share."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import faiss
import numpy as np

from harness import faiss_index, faiss_recipes, faiss_setup
from harness.curve import Point
from harness.dataset import DataSet, Floats, K, prepared
from harness.engines.engine import Answer, Engine, timed
from harness.faiss_index import Index, Recipe

ADD_ROWS = 65_536


def time_search(index: Index, queries: Floats, mode: str, k: int = K) -> Answer:
    """Calls the C++ method with ready pointers, so that Python's wrapper is not timed."""
    ids = np.empty((len(queries), k), np.int64)
    distances = np.empty((len(queries), k), np.float32)
    step = 1 if mode == "single" else len(queries)
    calls = [
        [faiss.swig_ptr(array[at:]) for array in (queries, distances, ids)]
        for at in range(0, len(queries), step)
    ]
    search = index.search_c
    threads = faiss.omp_get_max_threads()
    faiss.omp_set_num_threads(1)
    _, wall, cpu = timed(lambda: [search(step, query, k, far, near) for query, far, near in calls])
    faiss.omp_set_num_threads(threads)
    return ids, wall, cpu


class FaissEngine(Engine):
    def __init__(self, data: DataSet, folder: Path) -> None:
        super().__init__(data, folder)
        self.queries = prepared(data.queries, data.metric)
        self._read: dict[Path, Index] = {}

    def setup(self) -> str:
        return faiss_setup.describe()

    def close(self) -> None:
        self._read.clear()

    def read(self, file: Path) -> Index:
        if file not in self._read:
            self._read[file] = faiss.read_index(str(file))
        return self._read[file]

    def filled(self, name: str, trained: Callable[[], Index]) -> Path:
        """The file of that index with every row added."""

        def write(file: Path) -> None:
            index = trained()
            for first in range(0, self.data.rows, ADD_ROWS):
                index.add(prepared(self.data.base[first : first + ADD_ROWS], self.data.metric))
            faiss.write_index(index, str(file))

        return self.stored(f"{name}.faiss", write)


class FaissIvf(FaissEngine):
    """An index's name is that of a `Recipe`. Indexes share the files of their common parts."""

    def __init__(self, data: DataSet, folder: Path) -> None:
        super().__init__(data, folder)
        self._open: dict[str, Index] = {}

    def indexes(self, winners: Callable[[], Sequence[str]]) -> Iterator[str]:
        for recipe in faiss_recipes.sweep(self.data, lambda: list(map(Recipe.parse, winners()))):
            yield recipe.name
            self._open.clear()

    def probe_range(self, index: str, k: int) -> tuple[int, int]:
        return 1, Recipe.parse(index).lists

    def refines(self, index: str) -> bool:
        return True

    def search(
        self, index: str, mode: str, probes: int, refine: int, queries: int, k: int = K
    ) -> Answer:
        opened = self.open(index)
        faiss_index.configure(opened, probes, refine, k)
        return time_search(opened, self.queries[:queries], mode, k)

    def describe(self, point: Point) -> str:
        return f"`{Recipe.parse(point.index).describe()}`; {point.probes}, {point.refine}"

    def open(self, index: str) -> Index:
        if index not in self._open:
            scan, refiner = self.parts(index)
            # Assembling changes the scan, so that is not shared.
            parts = faiss.read_index(str(scan)), self.read(refiner)
            self._open[index] = faiss_index.assemble(Recipe.parse(index), *parts)
        return self._open[index]

    def parts(self, index: str) -> list[Path]:
        recipe = Recipe.parse(index)
        return [
            self.filled(
                f"{recipe.scan_factory}.{recipe.metric}",
                lambda: faiss_index.train_scan(recipe, self._sample(recipe.training_rows())),
            ),
            self.filled(
                f"{recipe.refiner}.{recipe.metric}",
                lambda: faiss_index.train_refiner(recipe, self._sample(faiss_index.CODEBOOK_ROWS)),
            ),
        ]

    def close(self) -> None:
        self._open.clear()
        super().close()

    def _sample(self, rows: int) -> Floats:
        chosen = np.random.default_rng(0).permutation(self.data.rows)[:rows]
        return prepared(self.data.base[chosen], self.data.metric)
