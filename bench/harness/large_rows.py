"""Any number of synthetic rows, made from real vectors, and the exact neighbours among them."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from harness.dataset import DataSet, Floats, K, unit

Bytes = NDArray[np.int8]
BLOCK_VALUES = 10_000_000
# The flag with which a job reads these files.
ELEMENT_TYPE = ("--element-type", "int8")


class Rows:
    """A row is a real vector plus half of another, randomly projected and rounded to bytes."""

    def __init__(self, data: DataSet, dim: int, parents: int) -> None:
        self.dim, self.random = dim, np.random.default_rng(0)
        real = np.asarray(data.base[:parents], np.float32)
        projected = unit(real @ self.random.normal(size=(real.shape[1], dim)).astype(np.float32))
        self.parents = (projected * 25 * np.sqrt(dim)).astype(np.float32)

    def make(self, count: int) -> Bytes:
        first, second = self.parents[self.random.integers(len(self.parents), size=(2, count))]
        return np.asarray(np.clip(np.rint(first + second / 2), -127, 127), np.int8)

    def write(self, file: Path, first_id: int, count: int, nearest: "Nearest | None") -> None:
        schema = pa.schema({"id": pa.int64(), "embedding": pa.binary(self.dim)})
        with pq.ParquetWriter(file, schema, compression="none", use_dictionary=False) as writer:
            step = BLOCK_VALUES // self.dim
            for first in range(first_id, first_id + count, step):
                rows = self.make(min(step, first_id + count - first))
                column = pa.Array.from_buffers(
                    pa.binary(self.dim), len(rows), [None, pa.py_buffer(rows)]
                )
                writer.write_table(pa.table([np.arange(first, first + len(rows)), column], schema))
                if nearest:
                    nearest.see(first, rows)


class Nearest:
    """The K rows of the greatest cosine with each query, among those seen."""

    def __init__(self, queries: Bytes) -> None:
        self.queries: Floats = unit(queries.astype(np.float32))
        self.cosines = np.full((len(queries), K), -2, np.float32)
        self.ids = np.full((len(queries), K), -1, np.int64)

    def see(self, first_id: int, rows: Bytes) -> None:
        cosines = self.queries @ unit(rows.astype(np.float32)).T
        for query, own in enumerate(cosines):
            better = np.flatnonzero(own > self.cosines[query, -1])
            both = np.concatenate([self.cosines[query], own[better]])
            best = np.argsort(-both)[:K]
            self.cosines[query] = both[best]
            self.ids[query] = np.concatenate([self.ids[query], first_id + better])[best]
