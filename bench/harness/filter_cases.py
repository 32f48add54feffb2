"""Sets of passing rows, with queries and their exact neighbours among those rows."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from harness.dataset import DataSet, Floats, Ids, K, prepared

SHARES = (0.5, 0.1, 0.01, 0.0001)
QUERIES = 100


@dataclass(frozen=True)
class Case:
    """`name` serves as a column's and a folder's."""

    name: str
    share: float
    placing: str
    passes: NDArray[np.bool_]
    queries: Floats
    truth: Ids

    def recall(self, found: Ids) -> float:
        """Of the first queries. A row that does not pass is an error, not a miss."""
        if not self.passes[found[found >= 0]].all():
            raise RuntimeError(f"A search of {self.name} returned a row that does not pass.")
        return float((self.truth[: len(found), :, None] == found[:, None, :]).any(axis=2).mean())

    def bitmap(self) -> NDArray[np.uint8]:
        return np.packbits(self.passes, bitorder="little")

    def write(self, folder: Path) -> Path:
        folder.mkdir(parents=True)
        self.bitmap().tofile(folder / "passes.bits")
        header = np.array(self.queries.shape, "<u4").tobytes()
        (folder / "query.fbin").write_bytes(header + self.queries.tobytes())
        return folder


def _costs(queries: Floats, rows: Floats) -> Floats:
    """They order as squared L2 distances do."""
    return np.asarray(np.square(rows).sum(axis=1) - 2 * queries @ rows.T)


def cases_of(data: DataSet, base: Floats) -> list[Case]:
    """Rows at random; and those nearest to one row, for the queries that are farthest from it."""
    queries = prepared(data.queries, data.metric)
    random = np.random.default_rng(0)
    anchor = base[random.integers(len(base), size=1)]
    far_queries = queries[np.argsort(-_costs(anchor, queries)[0])]
    placings = {
        "random": (random.permutation(len(base)), queries[:QUERIES]),
        "far": (np.argsort(_costs(anchor, base)[0]), far_queries[:QUERIES]),
    }
    cases = []
    for placing, (order, asked) in placings.items():
        for number, share in enumerate(SHARES):
            ids = order[: max(1, round(share * len(base)))]
            passes = np.zeros(len(base), np.bool_)
            passes[ids] = True
            k = min(K, len(ids))
            truth = ids[np.argpartition(_costs(asked, base[ids]), k - 1)[:, :k]]
            cases.append(Case(f"{placing}{number}", share, placing, passes, asked, truth))
    return cases
