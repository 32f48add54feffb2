"""Rows, an index of them, and brute force to judge it by. The package must be installed."""

import datetime
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow
import pytest
import shardwright

ROWS, DIM = 12_000, 32
WORDS = Path(__file__).parents[2] / "examples/words.parquet"


def clustered(rows: int, seed: int, dim: int = DIM) -> Any:
    centres = np.random.default_rng(dim).normal(size=(40, dim))
    random = np.random.default_rng(seed)
    vectors = centres[random.integers(40, size=rows)] + 0.5 * random.normal(size=(rows, dim))
    return vectors.astype(np.float32)


def distances(queries: Any, rows: Any, metric: str = "l2") -> Any:
    queries, rows = np.atleast_2d(queries).astype(np.float64), rows.astype(np.float64)
    products = queries @ rows.T
    squares = (queries**2).sum(1)[:, None], (rows**2).sum(1)
    if metric == "cosine":
        return 1 - products / np.sqrt(squares[0] * squares[1])
    return -products if metric == "ip" else squares[0] + squares[1] - 2 * products


def recall(found: Any, queries: Any, rows: Any, metric: str = "l2") -> float:
    true = np.argsort(distances(queries, rows, metric))[:, : found.shape[1]]
    return float(np.mean([np.isin(a, b).mean() for a, b in zip(found, true, strict=True)]))


@pytest.fixture(scope="session")
def vectors() -> Any:
    return clustered(ROWS, 1)


@pytest.fixture(scope="session")
def columns() -> dict[str, list[Any]]:
    start = datetime.datetime(2024, 1, 1, 0, 0, 0, 1, tzinfo=datetime.timezone.utc)
    rows = range(ROWS)
    return {
        "text": [f'Row "{row}" \0 é 😀' for row in rows],
        "lang": [("en", "de", "it's", None)[row % 4] for row in rows],
        "doc": [row // 5 for row in rows],
        "big": [None if row % 2 else 2**62 + row for row in rows],
        "price": [float("inf") if row == 3 else row / 4 for row in rows],
        "new": [row % 3 == 0 for row in rows],
        "day": [start.date() + datetime.timedelta(row % 100) for row in rows],
        "at": [start + datetime.timedelta(seconds=row) for row in rows],
        "tags": [["a", f"t{row % 7}"][: row % 3] for row in rows],
        "readers": [[row % 11, 99] for row in rows],
    }


@pytest.fixture(scope="session")
def folder(tmp_path_factory: Any, vectors: Any, columns: dict[str, list[Any]]) -> Path:
    path: Path = tmp_path_factory.mktemp("shared") / "rows é.index"
    table = pyarrow.table({"id": range(ROWS), "vector": list(vectors), **columns})
    shardwright.build(
        table, path, vector_column="vector", attributes=list(columns), metric="l2", delta="float32"
    )
    return path


@pytest.fixture(scope="session")
def index(folder: Path) -> Iterator[Any]:
    with shardwright.open(folder) as opened:
        yield opened
