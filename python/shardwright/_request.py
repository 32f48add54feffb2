"""A search's keyword arguments as Java's objects, and the buffer that carries it."""

from __future__ import annotations

import operator
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from . import _jvm
from ._filter import Filter, as_filter
from .errors import BadInputError

if TYPE_CHECKING:
    from ._index import Index


class SearchOptions(TypedDict, total=False):
    """The keyword arguments of a search.

    Attributes:
        where: Returns only rows that pass: a condition such as "lang = 'en'", or a `Filter`.
        max_distance: Returns only rows within this distance, and at most k of them.
        attributes: Names of attributes to return with the hits, or True for all.
        vectors: Returns the hits' decoded vectors.
        group_by: Makes k count groups of rows that share this attribute, such as documents.
            The hits come group after group, and with that attribute.
        group_size: The most hits of each group. By default 3.
        recall: The share of the true neighbours to find. By default the index's target.
        probes: The lists to scan, in place of a recall.
        refine: The rows to score again from their deltas.
        exhaustive: Scores every row.
        timeout: Raises `SearchTimeoutError` after so many seconds.
        parallel: Whether a batch uses all cores, as it does by default.
    """

    where: str | Filter | None
    max_distance: float | None
    attributes: bool | Sequence[str]
    vectors: bool
    group_by: str | None
    group_size: int
    recall: float | None
    probes: int | None
    refine: int | None
    exhaustive: bool
    timeout: float | None
    parallel: bool


class Request:
    """All of a search but its queries."""

    def __init__(self, index: Index, k: int, **given: Any) -> None:
        if unknown := given.keys() - SearchOptions.__annotations__.keys():
            known = ", ".join(SearchOptions.__annotations__)
            raise TypeError(f"A search has no argument {min(unknown)!r}. It takes: {known}.")
        given = {name: value for name, value in given.items() if value is not None}
        if "group_size" in given and "group_by" not in given:
            raise BadInputError("group_size needs group_by.")
        self.is_parallel = bool(given.get("parallel", True))
        self.timeout: float | None = given.get("timeout")
        with _jvm.calling():
            self.types = _returned(index, given)
            self.options = _options(given, list(self.types))
            k = _count("k", k)
            width = k * _count("group_size", given.get("group_size", 3))
            width = 0 if "max_distance" in given else width if "group_by" in given else k
            limit = given.get("max_distance")
            limit = None if limit is None else _jvm.java("java.lang.Float")(float(limit))
            request = _jvm.java(".cli.internal.python.SearchSettings")
            shape = (bool(self.types), bool(given.get("vectors")))
            self.flat = request(index._java, k, limit, self.options, *shape, 0)
            self.padded = request(index._java, k, limit, self.options, *shape, min(width, 2**30))


def _count(name: str, value: Any) -> int:
    try:
        return max(-(2**31), min(operator.index(value), 2**31 - 1))
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {value!r}.") from None


def _returned(index: Index, given: dict[str, Any]) -> dict[str, str]:
    """The types of the attributes that come back. Java refuses a name that the index lacks."""
    asked = given.get("attributes", False)
    if asked is False and "group_by" not in given:
        return {}
    types = index.attributes
    names = list(types) if asked is True else [asked] if isinstance(asked, str) else asked or []
    names = [*names, given["group_by"]] if "group_by" in given else names
    return {name: types.get(name, "") for name in names}


def _options(given: dict[str, Any], attributes: list[str]) -> Any:
    options = _jvm.java(".loader.SearchOptions").defaults()
    if "where" in given:
        options = options.filter(as_filter(given["where"])._java)
    if attributes:
        options = options.withAttributes(_jvm.strings(attributes))
    if given.get("vectors"):
        options = options.withVectors()
    if "group_by" in given:
        size = _count("group_size", given.get("group_size", 3))
        options = options.groupBy(given["group_by"], size)
    if "recall" in given:
        options = options.recall(float(given["recall"]))
    if "probes" in given:
        options = options.probes(_count("probes", given["probes"]))
    if "refine" in given:
        options = options.refine(_count("refine", given["refine"]))
    if given.get("exhaustive"):
        options = options.exhaustive()
    if "timeout" in given:
        options = options.timeout(_jvm.duration(given["timeout"]))
    return options


class Channel:
    """One thread's SearchChannel."""

    def __init__(self) -> None:
        self.java = _jvm.java(".cli.internal.python.SearchChannel")()
        self.search = self.java.search
        self._bytes = memoryview(self.java.buffer()).cast("B")
        self.floats = np.frombuffer(self._bytes, np.float32)

    def reply(self, length: int) -> bytearray:
        if length <= len(self._bytes):
            return bytearray(self._bytes[:length])
        return bytearray(memoryview(self.java.takeLarge()))


_local = threading.local()


def channel() -> Channel:
    try:
        return _local.channel
    except AttributeError:
        _local.channel = Channel()
        return _local.channel
