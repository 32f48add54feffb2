"""The result of a search, read from the reply that SearchChannel.java describes."""

from __future__ import annotations

import datetime
import json
import struct
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas

_HEADER = struct.Struct("=9q")
_FLOAT32 = np.dtype(np.float32)


def _timestamp(text: str) -> datetime.datetime:
    return datetime.datetime.fromisoformat(text.replace("Z", "+00:00"))


# What JSON has no type for comes as text.
_DECODERS: dict[str, Callable[[Any], Any]] = {
    "float": float,
    "date": datetime.date.fromisoformat,
    "timestamp": _timestamp,
}


class Hits:
    """Rows, nearest first. The arrays have a row for each query, or for one vector are flat.

    In a batch, a query with fewer hits than the others is filled up with the id -1 (for unsigned
    ids the largest, and for text None) at an infinite distance. `counts` says how many are real.

    Attributes:
        ids: int64 or uint64, or objects that are str.
        distances: float32. 1 - cosine, squared L2, minus the inner product, or differing bits.
        cursor: Of a page, what `Index.page` takes to find the next. Otherwise None.
    """

    ids: NDArray[Any]
    distances: NDArray[np.float32]
    cursor: str | None = None

    def __init__(
        self, reply: bytearray, id_type: np.dtype[Any], types: Mapping[str, str], is_flat: bool
    ) -> None:
        self._reply = reply
        self._types = types
        self._header = header = _HEADER.unpack_from(reply)
        shape = header[1:2] if is_flat else header[:2]
        at = _HEADER.size
        cells = header[0] * header[1]
        if id_type.hasobject:
            self.distances = np.ndarray(shape, _FLOAT32, reply, at)
            self._counts_at = at + 4 * cells
            text = self._section(1).decode("utf-8", "surrogateescape")
            self.ids = self._spread(text.split("\udcff")[:-1])
        else:
            self.ids = np.ndarray(shape, id_type, reply, at)
            self.distances = np.ndarray(shape, _FLOAT32, reply, at + 8 * cells)
            self._counts_at = at + 12 * cells

    @property
    def counts(self) -> NDArray[np.int32]:
        """The number of hits of each query."""
        return np.ndarray(self._header[:1], np.int32, self._reply, self._counts_at)

    @cached_property
    def attributes(self) -> dict[str, NDArray[np.object_]]:
        """Those that the search asked for, by name, each in the shape of `ids`. Null is None."""
        rows = json.loads(self._section(2) or b"[]")
        columns = {}
        for name, kind in self._types.items():
            values = [row[name] for row in rows]
            if decode := _DECODERS.get(kind):
                values = [None if value is None else decode(value) for value in values]
            columns[name] = self._spread(values)
        return columns

    @cached_property
    def vectors(self) -> NDArray[np.float32] | None:
        """The decoded vectors, if the search asked for them. NaN fills up short rows."""
        dim = self._header[2]
        if dim == 0:
            return None
        vectors = np.full((*self.distances.shape, dim), np.nan, np.float32)
        vectors[self._is_hit()] = np.frombuffer(self._section(0), np.float32).reshape(-1, dim)
        return vectors

    @property
    def version(self) -> int:
        """The version of the index that all the hits come from."""
        return int(self._header[4])

    @property
    def statistics(self) -> dict[str, int]:
        """What the search cost, summed over its queries."""
        names = ("lists_probed", "rows_scanned", "rows_refined", "rows_tested")
        return dict(zip(names, self._header[5:], strict=True))

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each hit: `query` from 0 in a batch, `rank` from 1, `id` and `distance`.

        The attributes follow, and `vector`. An attribute with one of those names gains an
        underscore.
        """
        import pandas

        is_hit = self._is_hit()
        *queries, places = np.nonzero(is_hit)
        columns: dict[str, Any] = {"query": queries[0]} if queries else {}
        columns |= {"rank": places + 1, "id": self.ids[is_hit], "distance": self.distances[is_hit]}
        if self.vectors is not None:
            columns["vector"] = list(self.vectors[is_hit])
        for name, values in self.attributes.items():
            while name in columns:
                name += "_"
            # With a null among them, pandas would round integers to floats.
            column = values[is_hit].tolist()
            has_null_integer = None in column and any(type(value) is int for value in column)
            columns[name] = pandas.array(column, "Int64") if has_null_integer else column
        if self.vectors is not None:
            columns["vector"] = columns.pop("vector")
        return pandas.DataFrame(columns)

    def __len__(self) -> int:
        """The length of `ids`: the queries of a batch, or else the hits."""
        return len(self.ids)

    def __repr__(self) -> str:
        return f"Hits(ids={self.ids!r},\n     distances={self.distances!r})"

    def _section(self, number: int) -> bytearray:
        """The vectors, the text ids or the attributes."""
        rows, _, dim, text_bytes = self._header[:4]
        vectors = self._counts_at + 4 * rows
        text = vectors + (4 * dim * int(self.counts.sum()) if dim else 0)
        bounds = (vectors, text, text + text_bytes, len(self._reply))
        return self._reply[bounds[number] : bounds[number + 1]]

    def _is_hit(self) -> NDArray[np.bool_]:
        is_hit = np.arange(self._header[1]) < self.counts[:, None]
        return is_hit.reshape(self.distances.shape)

    def _spread(self, values: list[Any]) -> NDArray[np.object_]:
        """One value for each hit, in the shape of `ids`."""
        flat = np.fromiter(values, object, len(values))
        if len(flat) == self.distances.size:
            return flat.reshape(self.distances.shape)
        spread = np.full(self.distances.shape, None, object)
        spread[self._is_hit()] = flat
        return spread
