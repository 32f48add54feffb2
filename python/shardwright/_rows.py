"""Arrays and tables in memory, as the rows that PythonRows.java reads."""

from __future__ import annotations

import datetime
import json
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _jvm
from ._filter import instant, plain
from .errors import BadInputError, InstallationError

# In this order: a bool is an int, and a datetime is a date.
_TYPES: list[tuple[Any, str]] = [
    (bool, "BOOLEAN"),
    (int, "INTEGER"),
    (float, "FLOAT"),
    (str, "STRING"),
    (datetime.datetime, "TIMESTAMP"),
    (datetime.date, "DATE"),
    (list | tuple | np.ndarray, "LIST"),
]
_ARROW_TYPES = {
    "bool": "BOOLEAN",
    "int": "INTEGER",
    "uint": "INTEGER",
    "halffloat": "FLOAT",
    "float": "FLOAT",
    "double": "FLOAT",
    "timestamp": "TIMESTAMP",
    "date": "DATE",
}
_FLOAT_BITS = {"halffloat": 16, "float16": 16, "float": 32, "float32": 32}


@dataclass
class Rows:
    vectors: NDArray[np.float32] = field(default_factory=lambda: np.empty((0, 1), np.float32))
    ids: Any = None
    attributes: Mapping[str, Any] = field(default_factory=dict)
    deletes: Iterable[Any] = ()
    properties: dict[str, str] = field(default_factory=dict)

    @contextmanager
    def shared(self) -> Iterator[Any]:
        id_type, ids = ("INT64", None) if self.ids is None else _ids(self.ids)
        self._check_length("ids", ids)
        attributes, properties = [], dict(self.properties)
        for at, (name, column) in enumerate(self.attributes.items()):
            kind, values = _attribute(name, column)
            self._check_length(f'values of "{name}"', values)
            attributes.append({"name": name, "type": kind, "values": values})
            if kind == "FLOAT":
                properties[f"float-bits.{at}"] = str(_FLOAT_BITS.get(_type_name(column), 64))
        columns = {
            "idType": id_type,
            "ids": ids,
            "attributes": attributes,
            "deletes": [str(id) for id in _values(self.deletes)],
            "properties": properties,
        }
        with _jvm.shared(self.vectors) as matrix:
            yield _jvm.java(".cli.internal.python.PythonRows")(matrix, json.dumps(columns))

    def _check_length(self, what: str, values: list[Any] | None) -> None:
        if values is not None and len(values) != len(self.vectors):
            raise BadInputError(f"There are {len(self.vectors)} vectors and {len(values)} {what}.")


def is_table(data: Any) -> bool:
    """Arrow's tables, and the frames of pandas and Polars."""
    return hasattr(data, "columns") or hasattr(data, "read_all")


def as_vectors(data: Any, is_packed: bool = False) -> NDArray[np.float32]:
    """With `is_packed`, an integer is eight bits, as numpy.packbits writes them."""
    try:
        vectors = np.asarray(data)
    except ValueError:
        raise BadInputError("The vectors differ in length.") from None
    if vectors.dtype.kind not in "fiub" or vectors.ndim == 0:
        raise BadInputError(f"Vectors are arrays of numbers, and these hold {vectors.dtype}.")
    if is_packed and vectors.dtype.kind in "iu":
        if vectors.size and not -128 <= vectors.min() <= vectors.max() <= 255:
            raise BadInputError("Under the Hamming metric, each integer must be a byte of 8 bits.")
        vectors = np.unpackbits(vectors.astype(np.uint8), axis=-1)
    return np.ascontiguousarray(vectors, np.float32)


def as_matrix(data: Any, is_packed: bool) -> NDArray[np.float32]:
    vectors = as_vectors(data, is_packed)
    if vectors.ndim != 2:
        raise BadInputError(f"The vectors have the shape {vectors.shape}, not (rows, dimensions).")
    return vectors


def of_array(data: Any, ids: Any, attributes: Any, is_packed: bool) -> Rows:
    if attributes is not None and not hasattr(attributes, "keys"):
        raise TypeError('With an array, attributes holds the columns: {"lang": ["en", ...]}.')
    return Rows(as_matrix(data, is_packed), ids, {} if attributes is None else dict(attributes))


def of_table(
    data: Any,
    id_column: str | None,
    vector_column: str | None,
    attributes: Any,
    row_ids: bool,
    is_packed: bool,
) -> Rows:
    table = as_arrow(data)
    names = table.column_names
    if isinstance(attributes, Mapping):
        raise TypeError('With a table, attributes names its columns: ["lang", "year"].')
    attributes = attributes.split(",") if isinstance(attributes, str) else list(attributes or ())
    id_column = id_column or next((name for name in ("id", "_id") if name in names), None)
    if id_column is None and not row_ids:
        raise BadInputError('The table has no column "id". Pass id_column, or row_ids=True.')
    if vector_column is None:
        found = [n for n in names if _holds_vectors(table[n]) and n not in attributes]
        if len(found) != 1:
            raise BadInputError(
                f"The table has {len(found)} columns of vectors. Name one with vector_column."
            )
        vector_column = found[0]
    for name in (id_column, vector_column, *attributes):
        if name is not None and name not in names:
            raise BadInputError(f'The table has no column "{name}". It has: {", ".join(names)}.')
    rows = Rows(
        as_matrix(_matrix(vector_column, table[vector_column]), is_packed),
        attributes={name: table[name] for name in attributes},
        properties={"vector-column": vector_column},
    )
    if id_column is not None and not row_ids:
        rows.ids, rows.properties["id-column"] = table[id_column], id_column
    return rows


def as_arrow(data: Any) -> Any:
    try:
        import pyarrow
    except ImportError:
        raise InstallationError("A table needs PyArrow: pip install pyarrow") from None
    try:
        return pyarrow.table(data)
    except pyarrow.ArrowException as failure:
        raise BadInputError(f"The table can't be read as Arrow: {failure}") from None


def _holds_vectors(column: Any) -> bool:
    kind = getattr(column.type, "storage_type", column.type)
    element = _type_name_of(kind.value_type) if "list" in _type_name_of(kind) else ""
    return _ARROW_TYPES.get(element.rstrip("0123456789")) in ("FLOAT", "INTEGER")


def _matrix(name: str, column: Any) -> NDArray[Any]:
    import pyarrow.compute

    if not _holds_vectors(column):
        raise BadInputError(f'The column "{name}" holds {column.type}, not lists of numbers.')
    parts, dim = [], None
    first = 0
    for chunk in column.chunks:
        chunk = getattr(chunk, "storage", chunk)
        if len(chunk) == 0:
            continue
        lengths = pyarrow.compute.list_value_length(chunk).fill_null(0).to_numpy()
        dim = dim or int(lengths.max())
        if (odd := np.flatnonzero((lengths != dim) | (lengths == 0))).size:
            raise BadInputError(
                f'Row {first + odd[0]} has {lengths[odd[0]]} values in the column "{name}"; '
                f"others have {dim}.\nFix it, or leave it out."
            )
        parts.append(chunk.flatten().to_numpy(zero_copy_only=False).reshape(-1, dim))
        first += len(chunk)
    return parts[0] if len(parts) == 1 else np.concatenate(parts or [np.empty((0, 1))])


def _type_name_of(kind: Any) -> str:
    return str(kind).split("[")[0].split("<")[0]


def _type_name(column: Any) -> str:
    return _type_name_of(getattr(column, "type", getattr(column, "dtype", "")))


def _values(column: Any) -> list[Any]:
    if isinstance(column, str | bytes):
        raise TypeError(f"Pass a list of values, such as [{column!r}].")
    if hasattr(column, "to_pylist"):
        return list(column.to_pylist())
    if hasattr(column, "isna"):
        column = column.astype(object).where(~column.isna(), None)
    if isinstance(column, np.ndarray) and column.dtype.kind in "iufbU":
        return list(column.tolist())
    return [plain(value) for value in column]


def _ids(column: Any) -> tuple[str, list[Any]]:
    ids = _values(column)
    kinds = set(map(type, ids))
    if kinds <= {int}:
        is_unsigned = _type_name(column) == "uint64" or max(ids, default=0) >= 2**63
        return ("UINT64", [str(id) for id in ids]) if is_unsigned else ("INT64", _longs("id", ids))
    if kinds == {str}:
        return "STRING", ids
    if kinds == {uuid.UUID}:
        return "UUID", [str(id) for id in ids]
    found = ", ".join(sorted(kind.__name__ for kind in kinds))
    raise BadInputError(f"The ids must all be integers, all text or all UUIDs, and are: {found}.")


def _longs(name: str, values: list[Any]) -> list[Any]:
    for value in values:
        if value is not None and not -(2**63) <= value < 2**63:
            raise BadInputError(f'"{name}" holds {value}, which does not fit a 64-bit integer.')
    return values


def _kind(name: str, values: Iterable[Any]) -> str | None:
    kinds = set()
    for own in set(map(type, values)) - {type(None)}:
        kinds.add(next((kind for base, kind in _TYPES if issubclass(own, base)), own.__name__))
    if kinds == {"INTEGER", "FLOAT"}:
        return "FLOAT"
    if len(kinds) > 1 or not kinds <= {kind for _, kind in _TYPES}:
        raise BadInputError(
            f'The attribute "{name}" holds {" and ".join(sorted(kinds)).lower()}.\n'
            "An attribute holds text, numbers, bools, dates, times, or lists of text or integers."
        )
    return kinds.pop() if kinds else None


def _attribute(name: str, column: Any) -> tuple[str, list[Any]]:
    values = _values(column)
    declared = _type_name(column).rstrip("0123456789")
    kind = _kind(name, values) or _ARROW_TYPES.get(declared, "STRING")
    if kind == "LIST" or "list" in declared:
        values = [None if row is None else _values(row) for row in values]
        elements = [element for row in values for element in row or ()]
        holds_integers = hasattr(column, "type") and _holds_vectors(column)
        kind = _kind(name, elements) or ("INTEGER" if holds_integers else "STRING")
        if kind not in ("STRING", "INTEGER"):
            raise BadInputError(f'The lists of the attribute "{name}" must hold text or integers.')
        _longs(name, elements if kind == "INTEGER" else [])
        return kind + "_LIST", values
    if kind == "INTEGER":
        return kind, _longs(name, values)
    encoders: dict[str, Any] = {"FLOAT": float, "DATE": str, "TIMESTAMP": instant}
    if encode := encoders.get(kind):
        values = [None if value is None else encode(value) for value in values]
    return kind, values
