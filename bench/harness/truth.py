"""Exact neighbours by brute force in NumPy, so that the yardstick owes nothing to an index."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness.dataset import Floats, Ids, unit

BLOCK_ROWS = 20_000
# Single precision picks this many rows more than are wanted, and double precision orders them.
SPARE_ROWS = 50


def shortlist(base: NDArray[Any], queries: Floats, metric: str, count: int) -> Ids:
    ids = np.zeros((len(queries), 0), np.int64)
    costs = np.zeros((len(queries), 0), np.float32)
    for first in range(0, len(base), BLOCK_ROWS):
        rows = np.asarray(base[first : first + BLOCK_ROWS], np.float32)
        new = -queries @ (unit(rows) if metric == "cosine" else rows).T
        if metric == "l2":
            new += (rows**2).sum(axis=1) / 2
        best = new.argpartition(min(count, len(rows)) - 1, axis=1)[:, :count]
        ids = np.hstack([ids, best + first])
        costs = np.hstack([costs, np.take_along_axis(new, best, axis=1)])
    return np.take_along_axis(ids, costs.argsort(axis=1)[:, :count], axis=1)


def exact_distances(base: NDArray[Any], queries: Floats, metric: str, ids: Ids) -> NDArray[Any]:
    """From each query to its row of `ids`, in double precision: smaller is nearer."""
    distances = np.empty(ids.shape)
    for number, query in enumerate(queries.astype(np.float64)):
        rows = base[ids[number]].astype(np.float64)
        if metric == "l2":
            distances[number] = ((rows - query) ** 2).sum(axis=1)
        elif metric == "cosine":
            distances[number] = 1 - (unit(rows) * query).sum(axis=1) / np.linalg.norm(query)
        else:
            distances[number] = -(rows * query).sum(axis=1)
    return distances


def nearest(base: NDArray[Any], queries: Floats, metric: str, k: int) -> tuple[Ids, NDArray[Any]]:
    """Each query's `k` nearest rows, best first, and their distances."""
    ids = shortlist(base, queries, metric, k + SPARE_ROWS)
    distances = exact_distances(base, queries, metric, ids)
    order = np.lexsort((ids, distances))[:, :k]
    return np.take_along_axis(ids, order, axis=1), np.take_along_axis(distances, order, axis=1)
