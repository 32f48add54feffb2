"""ScaNN: lists, 4-bit codes trained with its anisotropic loss, and a second list a row (SOAR)."""

import math
from collections.abc import Callable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import scann

from harness.dataset import DataSet, K, prepared
from harness.engines.engine import Answer, Engine, timed

# The threshold is that of ScaNN's guide for unit vectors, and lambda its builder's default.
ANISOTROPIC_THRESHOLD, SOAR_LAMBDA, DIMENSIONS_PER_CODE = 0.2, 1.5, 2
ROWS_PER_LIST = 64
# Its fastest scan takes at most 256 codes a row, so longer rows are reduced by PCA.
MOST_DIMENSIONS, COMPONENTS = 512, 256


class ScaNN(Engine):
    def __init__(self, data: DataSet, folder: Path) -> None:
        super().__init__(data, folder)
        self._queries = prepared(data.queries, data.metric)
        self._lists = int(2 ** round(math.log2(2 * math.sqrt(data.rows))))
        self._open: dict[str, Any] = {}

    def setup(self) -> str:
        return f"scann {version('scann')}"

    def indexes(self, winners: Callable[[], Sequence[str]]) -> Iterator[str]:
        # SOAR is for inner products alone.
        yield f"{self._lists} lists" + ("" if self.data.metric == "l2" else ", SOAR")

    def probe_range(self, index: str, k: int) -> tuple[int, int]:
        return 1, self._lists

    def refines(self, index: str) -> bool:
        return True

    def search(
        self, index: str, mode: str, probes: int, refine: int, queries: int, k: int = K
    ) -> Answer:
        """Calls the native searcher, so that Python's wrapper is not timed."""
        if index not in self._open:
            self._open[index] = scann.scann_ops_pybind.load_searcher(str(self.parts(index)[0]))
        native, asked = self._open[index].searcher, self._queries[:queries]
        if mode == "batch":
            (ids, _), wall, cpu = timed(
                lambda: native.search_batched(asked, k, refine, probes, False, 0)
            )
            return ids.astype(np.int64), wall, cpu
        search, calls = native.search, list(asked)
        answers, wall, cpu = timed(lambda: [search(call, k, refine, probes) for call in calls])
        found = np.full((len(calls), k), -1)
        for row, (ids, _) in zip(found, answers, strict=True):
            row[: len(ids)] = ids
        return found, wall, cpu

    def parts(self, index: str) -> list[Path]:
        return [self.stored(index, self._write)]

    def close(self) -> None:
        self._open.clear()

    def _write(self, folder: Path) -> None:
        data = self.data
        is_l2, is_unit = data.metric == "l2", data.metric == "cosine"
        rows = prepared(data.base, data.metric)
        builder = scann.scann_ops_pybind.builder(rows, K, "squared_l2" if is_l2 else "dot_product")
        if data.dim > MOST_DIMENSIONS:
            builder.pca(reduction_dim=COMPONENTS, pca_significance_threshold=None)
        builder.tree(
            self._lists,
            1,
            training_sample_size=ROWS_PER_LIST * self._lists,
            min_partition_size=10,
            spherical=is_unit,
            quantize_centroids=True,
            soar_lambda=None if is_l2 else SOAR_LAMBDA,
        )
        builder.score_ah(DIMENSIONS_PER_CODE, ANISOTROPIC_THRESHOLD if is_unit else math.nan)
        builder.reorder(K, scann.ReorderType.BFLOAT16)
        folder.mkdir()
        builder.build().serialize(str(folder), relative_path=True)
