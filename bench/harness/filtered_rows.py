"""Rows with attributes, and a filter of its own for each query, with its exact neighbours."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from harness.dataset import DataSet, Floats, Ids, K, prepared, unit, write_bin

TENANTS = 500
QUERIES = 200
FIRST_SECOND = 1_700_000_000
SECONDS = 100_000_000
FILE_ROWS = 32_768
# A made row is a real one plus so much of another, which leaves it nearer to the first than most
# of that one's neighbours are.
OTHER_WEIGHT = 0.5


@dataclass(frozen=True)
class Condition:
    """A tenant, a range of seconds with its end left out, and a language. None asks nothing."""

    tenant: int | None = None
    seconds: tuple[int, int] | None = None
    language: str | None = None

    def line(self) -> str:
        """As the Java programs read it."""
        tenant = None if self.tenant is None else tenant_name(self.tenant)
        cells = (tenant, *(self.seconds or (None, None)), self.language)
        return " ".join("-" if cell is None else str(cell) for cell in cells)


def tenant_name(number: int) -> str:
    return f"tenant-{number:03}"


def conditions() -> dict[str, list[Condition]]:
    """For each case, one for each query."""
    places = np.random.default_rng(1).random(QUERIES)

    def ranges(share: float) -> Iterator[tuple[int, int]]:
        for place in places:
            first = FIRST_SECOND + int(place * (1 - share) * SECONDS)
            yield first, first + int(share * SECONDS)

    return {
        "plain": [Condition()] * QUERIES,
        "tenant": [Condition(tenant=query) for query in range(QUERIES)],
        "range": [Condition(seconds=seconds, language="en") for seconds in ranges(0.05)],
        "half": [Condition(seconds=seconds) for seconds in ranges(0.5)],
        "absent": [Condition(tenant=TENANTS + query) for query in range(QUERIES)],
    }


@dataclass(frozen=True)
class FilteredRows:
    """The rows of `source`, and beyond their number made ones. Attributes are drawn at random."""

    source: DataSet
    rows: int
    work: Path

    @property
    def name(self) -> str:
        made = self.rows != self.source.rows
        return f"{self.rows:,} made from {self.source.name}" if made else self.source.name

    @property
    def folder(self) -> Path:
        return self.work / "attributes" / f"{self.source.name}-{self.rows}"

    @cached_property
    def queries(self) -> Floats:
        return prepared(self.source.queries[:QUERIES], "cosine")

    @cached_property
    def attributes(self) -> tuple[Ids, Ids, NDArray[np.bool_]]:
        """Each row's tenant, its second, and whether it is in English."""
        random = np.random.default_rng(0)
        tenants = random.integers(TENANTS, size=self.rows)
        seconds = FIRST_SECOND + random.integers(SECONDS, size=self.rows)
        return tenants, seconds, random.random(self.rows) < 0.5

    def passes(self, condition: Condition, rows: slice | Ids) -> NDArray[np.bool_]:
        tenants, seconds, is_english = (column[rows] for column in self.attributes)
        passing = np.ones(len(tenants), np.bool_)
        if condition.tenant is not None:
            passing &= tenants == condition.tenant
        if condition.seconds:
            passing &= (condition.seconds[0] <= seconds) & (seconds < condition.seconds[1])
        if condition.language:
            passing &= is_english == (condition.language == "en")
        return passing

    def prepare(self) -> None:
        """Writes the Parquet files, the queries, their conditions and the truth, unless it has."""
        if self.folder.exists():
            return
        partial = self.folder.with_suffix(".partial")
        shutil.rmtree(partial, ignore_errors=True)
        (partial / "parquet").mkdir(parents=True)
        cases = conditions()
        nothing = np.full((QUERIES, K), -1), np.full((QUERIES, K), np.inf, np.float32)
        best = dict.fromkeys(cases, nothing)
        for first in range(0, self.rows, FILE_ROWS):
            ids = np.arange(first, min(self.rows, first + FILE_ROWS))
            vectors = self._vectors(ids)
            file = partial / "parquet" / f"part-{first // FILE_ROWS:05}.parquet"
            pq.write_table(
                self._table(ids, vectors), file, use_dictionary=False, compression="none"
            )
            costs = -self.queries @ vectors.T
            for name, asked in cases.items():
                passing = np.stack([self.passes(one, slice(first, ids[-1] + 1)) for one in asked])
                best[name] = _nearest(best[name], ids, np.where(passing, costs, np.inf))
        write_bin(partial / "query.fbin", self.queries)
        for name, asked in cases.items():
            (partial / f"{name}.txt").write_text("".join(one.line() + "\n" for one in asked))
            np.save(partial / f"{name}.npy", np.where(best[name][1] < np.inf, best[name][0], -1))
        partial.rename(self.folder)

    def recall(self, case: str, found: Ids) -> float:
        """Of the first queries, with -1 for no hit. A row that does not pass is an error."""
        for condition, ids in zip(conditions()[case], found, strict=False):
            if not self.passes(condition, ids[ids >= 0]).all():
                raise RuntimeError(f"A search of {case} returned a row that does not pass.")
        truth = np.load(self.folder / f"{case}.npy")[: len(found)]
        return float((truth[:, :, None] == found[:, None, :]).any(axis=2).mean())

    def _vectors(self, ids: Ids) -> Floats:
        real = self.source.rows
        vectors = prepared(self.source.base[ids % real], "cosine")
        made = ids >= real
        others = np.random.default_rng(int(ids[0])).integers(real, size=int(made.sum()))
        vectors[made] += OTHER_WEIGHT * prepared(self.source.base[others], "cosine")
        return np.asarray(unit(vectors), np.float32)

    def _table(self, ids: Ids, vectors: Floats) -> pa.Table:
        tenants, seconds, is_english = (column[ids] for column in self.attributes)
        names = np.array([tenant_name(number) for number in range(TENANTS)])
        return pa.table(
            {
                "id": ids,
                "embedding": pa.FixedSizeListArray.from_arrays(vectors.ravel(), vectors.shape[1]),
                "tenant": names[tenants],
                "created": pa.array(1_000_000 * seconds, pa.timestamp("us")),
                "language": np.where(is_english, "en", "de"),
            }
        )


def _nearest(known: tuple[Ids, Floats], ids: Ids, costs: Floats) -> tuple[Ids, Floats]:
    all_ids = np.hstack([known[0], np.broadcast_to(ids, costs.shape)])
    all_costs = np.hstack([known[1], costs])
    places = np.argpartition(all_costs, K - 1)[:, :K]
    return np.take_along_axis(all_ids, places, 1), np.take_along_axis(all_costs, places, 1)
