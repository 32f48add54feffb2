"""Lance's index for cold storage: one bit a dimension to scan, and its own vectors to refine."""

import json
import math
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import lance
import numpy as np
import pyarrow as pa

from harness.bench import Bench
from harness.dataset import DataSet, Floats, Ids, K, prepared
from harness.log import log

RECALL = 0.95
TUNING_QUERIES = 200
REFINE_FACTORS = (2, 4, 8, 16)
BLOCK_ROWS = 65_536
# A peer's index of more rows takes many minutes, so only --prepare builds it.
MOST_ROWS_UNPREPARED = 50_000


class LanceIndex:
    """IVF_RQ with √rows lists, in one fragment, so that a row's address is its number."""

    def __init__(self, bench: Bench, data: DataSet) -> None:
        self.data = data
        self.folder = bench.work / "peers" / data.name / "lance" / "index"
        self._settings = self.folder.with_name("setting.json")
        self._lists = round(math.sqrt(data.rows))
        may_build = bench.only_prepare or data.rows <= MOST_ROWS_UNPREPARED
        if may_build and bench.wants("pylance"):
            self.prepare()
        self.is_ready = self._settings.exists() and bench.wants("pylance")

    def prepare(self) -> None:
        if not self.folder.exists():
            self._build()
        if not self._settings.exists():
            self._settings.write_text(json.dumps(self._tune()))

    def setting(self) -> tuple[int, int]:
        """The probes and the refine factor."""
        probes, factor = json.loads(self._settings.read_text())
        return probes, factor

    def label(self) -> str:
        return "Lance, {} probes, refine factor {}".format(*self.setting())

    def open(self, uri: str | Path, options: dict[str, str] | None = None) -> Any:
        """With empty caches but for its centroids, which a search of one far list loads."""
        dataset = lance.dataset(uri, storage_options=options)
        self.search(dataset, -self.data.queries[-1], (1, 1))
        return dataset

    def search(self, dataset: Any, query: Floats, setting: tuple[int, int]) -> Ids:
        vector = prepared(query[None], self.data.metric)[0]
        probes, factor = setting
        nearest = {"column": "v", "q": vector, "k": K, "nprobes": probes, "refine_factor": factor}
        rows = dataset.to_table(["_distance"], nearest=nearest, with_row_id=True)["_rowid"]
        return np.pad(rows.to_numpy().astype(np.int64), (0, K - len(rows)), constant_values=-1)

    def _batches(self) -> Iterator[pa.RecordBatch]:
        for first in range(0, self.data.rows, BLOCK_ROWS):
            rows = prepared(self.data.base[first : first + BLOCK_ROWS], self.data.metric)
            vectors = pa.FixedSizeListArray.from_arrays(rows.reshape(-1), self.data.dim)
            yield pa.record_batch({"v": vectors})

    def _build(self) -> None:
        log(f"{self.data.name}: building Lance's index")
        partial = self.folder.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        schema = pa.schema({"v": pa.list_(pa.float32(), self.data.dim)})
        rows = max(self.data.rows, 2**20)
        dataset = lance.write_dataset(self._batches(), partial, schema, max_rows_per_file=rows)
        metric = "dot" if self.data.metric == "ip" else "l2"
        dataset.create_index(
            "v", "IVF_RQ", metric=metric, num_partitions=self._lists, sample_rate=64, max_iters=10
        )
        partial.rename(self.folder)

    def _tune(self) -> tuple[int, int]:
        """The fewest probes that reach the recall, and then the smallest factor."""
        dataset = lance.dataset(self.folder)

        def reaches(probes: int, factor: int) -> bool:
            queries = self.data.queries[:TUNING_QUERIES]
            found = [self.search(dataset, query, (probes, factor)) for query in queries]
            return self.data.recall(np.array(found)) >= RECALL

        probes = 2
        while probes < self._lists and not reaches(probes, REFINE_FACTORS[-2]):
            probes = math.ceil(probes * 1.4)
        return probes, next((f for f in REFINE_FACTORS if reaches(probes, f)), REFINE_FACTORS[-1])
