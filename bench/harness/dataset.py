"""A data set in cuVS Bench layout, its Parquet copy, and recall against its exact neighbours."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import yaml
from numpy.typing import NDArray

Floats = NDArray[np.float32]
Ids = NDArray[np.int64]

K = 10
MAX_QUERIES = 1000
MIN_PARQUET_FILES = 4
MAX_PARQUET_BYTES = 192_000_000
METRICS = {"cosine": "cosine", "euclidean": "l2", "inner_product": "ip"}
ELEMENTS = {".fbin": "<f4", ".f16bin": "<f2", ".u8bin": "u1", ".i8bin": "i1", ".ibin": "<i4"}


def read_bin(path: Path) -> NDArray[Any]:
    rows, dim = np.fromfile(path, "<u4", 2)
    return np.memmap(path, ELEMENTS[path.suffix], "r", 8, (int(rows), int(dim)))


def write_bin(file: Path, rows: NDArray[np.generic]) -> None:
    file.write_bytes(np.array(rows.shape, "<u4").tobytes() + rows.tobytes())


def unit(rows: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))


def prepared(vectors: NDArray[Any], metric: str) -> Floats:
    """A float32 copy, of unit rows if the metric is cosine."""
    copy = np.array(vectors, np.float32)
    if metric == "cosine":
        copy /= np.sqrt(np.einsum("ij,ij->i", copy, copy)).clip(1e-30)[:, None]
    return copy


def write_parquet(file: Path, first_id: int, vectors: Floats) -> None:
    """Writes columns `id` and `embedding` with PyArrow's defaults."""
    rows, dim = vectors.shape
    offsets = np.arange(0, (rows + 1) * dim, dim, dtype=np.int32)
    embedding = pa.ListArray.from_arrays(offsets, vectors.reshape(-1))
    ids = np.arange(first_id, first_id + rows)
    pq.write_table(pa.table({"id": ids, "embedding": embedding}), file)


@dataclass(frozen=True)
class DataSet:
    """`folder` holds a dataset.yaml, whose paths start from the folder above it."""

    folder: Path

    @cached_property
    def _descriptor(self) -> dict[str, Any]:
        return dict(yaml.safe_load((self.folder / "dataset.yaml").read_text("utf-8-sig"))[0])

    def file(self, role: str) -> Path:
        return self.folder.parent / str(self._descriptor[f"{role}_file"])

    @property
    def name(self) -> str:
        return self.folder.name

    @property
    def metric(self) -> str:
        return METRICS[self._descriptor["distance"]]

    @cached_property
    def base(self) -> NDArray[Any]:
        return read_bin(self.file("base"))[: self._descriptor.get("subset_size")]

    @property
    def rows(self) -> int:
        return len(self.base)

    @property
    def dim(self) -> int:
        return int(self.base.shape[1])

    @cached_property
    def queries(self) -> Floats:
        return np.array(read_bin(self.file("query"))[:MAX_QUERIES], np.float32)

    @property
    def depth(self) -> int:
        """How many true neighbours a query has on file."""
        return int(read_bin(self.file("groundtruth_neighbors")).shape[1])

    def _true_ids(self, k: int) -> Ids:
        """Each query's k nearest rows and those that tie with the last, padded with -2."""
        file = self.file("groundtruth_neighbors")
        ids = np.array(read_bin(file)[:MAX_QUERIES], np.int64)
        distances_file = file.with_name("groundtruth.distances.fbin")
        if not distances_file.exists():
            return ids[:, :k]
        distances = read_bin(distances_file)[:MAX_QUERIES]
        counts = (distances == distances[:, k - 1 : k]) | (np.arange(ids.shape[1]) < k)
        return np.where(counts, ids, -2)[:, : counts.sum(axis=1).max()]

    def recall(self, found: Ids) -> float:
        """Recall@k of `found`, which has a row of k ids for each of the first queries."""
        true_ids = self._true_ids(found.shape[1])[: len(found)]
        return float((true_ids[:, :, None] == found[:, None, :]).any(axis=2).sum() / found.size)

    def parquet(self) -> Path:
        """The folder from which every build starts; written on first use."""
        folder = self.folder / "parquet"
        if not folder.exists():
            partial = self.folder / "parquet.partial"
            partial.mkdir(exist_ok=True)
            step = min(-(-self.rows // MIN_PARQUET_FILES), MAX_PARQUET_BYTES // (4 * self.dim))
            for first in range(0, self.rows, step):
                vectors = np.asarray(self.base[first : first + step], np.float32)
                write_parquet(partial / f"part-{first // step:05}.parquet", first, vectors)
            partial.rename(folder)
        return folder
