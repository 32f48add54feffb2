"""Turns a FAISS index file into Parquet. FAISS itself reads and decodes it."""

from __future__ import annotations

import os
import re
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import BadInputError, InstallationError

_BATCH_BYTES = 32 << 20

# Ids, and a vector for each.
Batch = tuple[NDArray[np.int64], NDArray[Any]]


@dataclass(frozen=True)
class FaissImport:
    """What `from_faiss` wrote.

    Attributes:
        dim: The values of a vector; of a binary index, its bits.
        metric: The metric to build with, or None if Shardwright lacks the index's.
        losses: Why the vectors differ from those that were added. Empty if they don't.
    """

    rows: int
    dim: int
    metric: str | None
    losses: tuple[str, ...]

    @property
    def is_lossy(self) -> bool:
        return bool(self.losses)


def from_faiss(file: str | os.PathLike[str], output: str | os.PathLike[str]) -> FaissImport:
    """Writes the rows of a FAISS index as a new Parquet file, with the columns id and vector.

    The index must fit in memory. Check `is_lossy` on the result: a quantized index holds only
    approximations, and no index that is built from them can find what they lost.
    """
    try:
        import faiss
        import pyarrow  # noqa: F401
    except ImportError:
        raise InstallationError('This needs the extra "shardwright[faiss]".') from None
    file, output = Path(file), Path(output)
    if output.exists():
        raise BadInputError(f"{output} exists. Remove it, or name another file.")
    partial = output.with_name(f".{output.name}.{uuid.uuid4().hex}")
    try:
        index = _read(file)
        losses: list[str] = []
        rows = _write(_batches(index, losses), partial)
        if rows == 0:
            raise BadInputError(f"{file} has no rows.")
        if rows != index.ntotal:
            raise BadInputError(f"{file} counts {index.ntotal} rows, but holds {rows} vectors.")
        partial.rename(output)
    except RuntimeError as failure:
        # FAISS puts its own function and line first.
        cause = re.sub(r"^.* at \S+:\d+: (Error: '.*?' failed: )?", "", str(failure), flags=re.S)
        raise BadInputError(f"FAISS can't read the vectors of {file}: {cause.strip()}") from None
    except OSError as failure:
        raise BadInputError(f"Can't convert {file} to {output}: {failure}") from None
    finally:
        partial.unlink(missing_ok=True)
    metrics = {faiss.METRIC_L2: "l2", faiss.METRIC_INNER_PRODUCT: "ip"}
    metric = "hamming" if _is_binary(index) else metrics.get(index.metric_type)
    return FaissImport(rows, index.d, metric, tuple(dict.fromkeys(losses)))


def _read(file: Path) -> Any:
    import faiss

    with file.open("rb") as stream:
        is_binary = stream.read(2) == b"IB"
    if is_binary:
        return faiss.read_index_binary(str(file))
    # Lists that are stored apart are looked for beside the file, and never written to.
    return faiss.read_index(str(file), faiss.IO_FLAG_ONDISK_SAME_DIR | faiss.IO_FLAG_READ_ONLY)


def _is_binary(index: Any) -> bool:
    import faiss

    return isinstance(index, faiss.IndexBinary)


def _inner(index: Any) -> Any:
    import faiss

    return faiss.downcast_IndexBinary(index) if _is_binary(index) else faiss.downcast_index(index)


def _batches(index: Any, losses: list[str]) -> Iterator[Batch]:
    """The rows of an index of any kind. What makes them inexact is added to `losses`."""
    import faiss

    if hasattr(index, "id_map"):
        ids = faiss.vector_to_array(index.id_map)
        for places, vectors in _batches(_inner(index.index), losses):
            yield ids[places], vectors
    elif isinstance(index, faiss.IndexPreTransform):
        yield from _untransformed(index, losses)
    elif isinstance(index, faiss.IndexRefine):
        yield from _batches(_inner(index.refine_index), losses)
    elif getattr(index, "storage", None) is not None:
        yield from _batches(_inner(index.storage), losses)
    else:
        exact = (faiss.IndexFlat, faiss.IndexIVFFlat, faiss.IndexBinary)
        if not isinstance(index, exact):
            losses.append(f"{type(index).__name__} keeps only quantized vectors")
        is_inverted = isinstance(index, faiss.IndexIVF | faiss.IndexBinaryIVF)
        yield from _lists(index) if is_inverted else _in_order(index)


def _in_order(index: Any) -> Iterator[Batch]:
    step = max(1, _BATCH_BYTES // (4 * index.d))
    for first in range(0, index.ntotal, step):
        count = min(step, index.ntotal - first)
        yield np.arange(first, first + count), index.reconstruct_n(first, count)


def _lists(index: Any) -> Iterator[Batch]:
    """By place in the lists, as FAISS's own map from ids needs them to be distinct."""
    import faiss

    if type(index).__name__ == "IndexIVFRaBitQFastScan":
        raise RuntimeError("it decodes an IndexIVFRaBitQFastScan wrongly. Use the originals.")
    if isinstance(index, faiss.IndexIVFFastScan) and index.fine_quantizer is None:
        # FAISS does not restore this when it reads a file, and would crash without it.
        index.fine_quantizer = index.pq if hasattr(index, "pq") else index.aq
    lists = index.invlists
    for number in range(index.nlist):
        size = lists.list_size(number)
        if size == 0:
            continue
        pointer = lists.get_ids(number)
        ids = faiss.rev_swig_ptr(pointer, size).copy()
        lists.release_ids(number, pointer)
        if _is_binary(index):
            vectors = np.empty((size, index.code_size), np.uint8)
        else:
            vectors = np.empty((size, index.d), np.float32)
        for place, vector in enumerate(vectors):
            index.reconstruct_from_offset(number, place, faiss.swig_ptr(vector))
        yield ids, vectors


def _untransformed(index: Any, losses: list[str]) -> Iterator[Batch]:
    import faiss

    chain = [faiss.downcast_VectorTransform(index.chain.at(i)) for i in range(index.chain.size())]
    for step in chain:
        if step.d_out < step.d_in:
            losses.append(f"{type(step).__name__} keeps {step.d_out} of {step.d_in} dimensions")
        if isinstance(step, faiss.NormalizationTransform):
            losses.append("NormalizationTransform drops the vectors' lengths")
    inverses = [_inverse(step) for step in reversed(chain)]
    for ids, vectors in _batches(_inner(index.index), losses):
        for inverse in inverses:
            vectors = inverse(vectors)
        yield ids, vectors


def _inverse(step: Any) -> Callable[[NDArray[Any]], NDArray[Any]]:
    import faiss

    if not isinstance(step, faiss.LinearTransform):
        return step.reverse_transform
    # FAISS reverses only rotations, and its PCA would leave out the mean beyond the kept axes.
    matrix = faiss.vector_to_array(step.A)[: step.d_out * step.d_in].reshape(step.d_out, -1)
    mean = np.zeros(step.d_in)
    if isinstance(step, faiss.PCAMatrix):
        mean += faiss.vector_to_array(step.mean)
    shift = matrix @ mean + (faiss.vector_to_array(step.b) if step.have_bias else 0)
    inverse = np.linalg.pinv(matrix.astype(np.float64)).T
    return lambda vectors: ((vectors - shift) @ inverse + mean).astype(np.float32)


def _write(batches: Iterator[Batch], file: Path) -> int:
    import pyarrow
    import pyarrow.parquet

    rows, writer = 0, None
    try:
        for ids, vectors in _gathered(batches):
            column = pyarrow.FixedSizeListArray.from_arrays(vectors.ravel(), vectors.shape[1])
            table = pyarrow.table({"id": ids, "vector": column})
            if writer is None:
                writer = pyarrow.parquet.ParquetWriter(file, table.schema, use_dictionary=False)
            writer.write_table(table)
            rows += len(ids)
    finally:
        if writer is not None:
            writer.close()
    return rows


def _gathered(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Large batches, as each becomes a row group."""
    ids, vectors, size = [], [], 0
    for some_ids, some_vectors in batches:
        ids.append(some_ids)
        vectors.append(some_vectors)
        size += some_vectors.nbytes
        if size >= _BATCH_BYTES:
            yield np.concatenate(ids), np.concatenate(vectors)
            ids, vectors, size = [], [], 0
    if ids:
        yield np.concatenate(ids), np.concatenate(vectors)
