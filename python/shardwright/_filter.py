"""Filters that are put together from values."""

from __future__ import annotations

import datetime
from collections.abc import Iterable
from typing import Any

import jpype
import numpy as np

from . import _jvm
from .errors import BadInputError

Value = str | int | float | bool | datetime.date | np.generic


class Filter:
    """Which rows a search may return. Combine filters with `&`, `|` and `~`.

    Values stay values, so this is the safe way to filter by a user's text. As in SQL, a row whose
    attribute is null passes neither a comparison nor its negation. A list equals a value if any of
    its elements does. A datetime without a zone is taken as UTC.
    """

    def __init__(self, java: Any) -> None:
        self._java = java

    @staticmethod
    def parse(where: str) -> Filter:
        """A condition as `where` takes it, such as "lang = 'en' and year >= 2020"."""
        return _make("parse", where)

    @staticmethod
    def equal(attribute: str, value: Value) -> Filter:
        """The rows whose attribute equals a value."""
        return _make("equal", attribute, _literal(value))

    @staticmethod
    def is_in(attribute: str, values: Iterable[Value]) -> Filter:
        """The rows whose attribute equals any of the values."""
        literals = _jvm.java("java.util.ArrayList")()
        for value in _many(values):
            literals.add(_literal(value))
        return _make("in_", attribute, literals)

    @staticmethod
    def less_than(attribute: str, value: Value) -> Filter:
        """The rows whose attribute is below a value."""
        return _make("lessThan", attribute, _literal(value))

    @staticmethod
    def at_most(attribute: str, value: Value) -> Filter:
        """The rows whose attribute is below or equal to a value."""
        return _make("atMost", attribute, _literal(value))

    @staticmethod
    def at_least(attribute: str, value: Value) -> Filter:
        """The rows whose attribute is above or equal to a value."""
        return _make("atLeast", attribute, _literal(value))

    @staticmethod
    def greater_than(attribute: str, value: Value) -> Filter:
        """The rows whose attribute is above a value."""
        return _make("greaterThan", attribute, _literal(value))

    @staticmethod
    def between(attribute: str, least: Value, most: Value) -> Filter:
        """The rows whose attribute lies between two values, both included."""
        return _make("between", attribute, _literal(least), _literal(most))

    @staticmethod
    def starts_with(attribute: str, prefix: str) -> Filter:
        """The rows whose attribute begins with some text."""
        return _make("startsWith", attribute, prefix)

    @staticmethod
    def is_null(attribute: str) -> Filter:
        """The rows whose attribute is null."""
        return _make("isNull", attribute)

    @staticmethod
    def allow_ids(ids: Iterable[Any]) -> Filter:
        """The rows with these ids. Unknown ids match nothing."""
        if isinstance(ids, np.ndarray) and ids.dtype.kind in "iu":
            _jvm.java("java.lang.Long")
            return _make("allowIds", jpype.JArray(jpype.JLong)(ids.astype(np.int64).ravel()))
        return _make("allowIds", _jvm.strings(map(str, _many(ids))))

    @staticmethod
    def deny_ids(ids: Iterable[Any]) -> Filter:
        """All rows but those with these ids."""
        return ~Filter.allow_ids(ids)

    def __and__(self, other: Filter) -> Filter:
        with _jvm.calling():
            return Filter(self._java.and_(other._java))

    def __or__(self, other: Filter) -> Filter:
        with _jvm.calling():
            return Filter(self._java.or_(other._java))

    def __invert__(self) -> Filter:
        return _make("not_", self._java)

    def __bool__(self) -> bool:
        # `a and b` would silently be b alone.
        raise TypeError("Combine filters with &, | and ~, not with and, or and not.")


def as_filter(where: str | Filter) -> Filter:
    if not isinstance(where, str | Filter):
        raise TypeError(f"where must be text or a Filter, not a {type(where).__name__}.")
    return Filter.parse(where) if isinstance(where, str) else where


def _make(factory: str, *arguments: Any) -> Filter:
    with _jvm.calling():
        return Filter(getattr(_jvm.java(".loader.Filter"), factory)(*arguments))


def _many(values: Iterable[Any]) -> Iterable[Any]:
    if isinstance(values, str | bytes):
        raise TypeError(f"Pass a list of values, such as [{values!r}].")
    return values


def _literal(value: Any) -> Any:
    value = plain(value)
    if isinstance(value, bool):
        return _jvm.java("java.lang.Boolean")(value)
    if isinstance(value, int):
        fits = -(2**63) <= value < 2**63
        return _jvm.java("java.lang.Long" if fits else "java.math.BigDecimal")(str(value))
    if isinstance(value, float):
        return _jvm.java("java.lang.Double")(value)
    if isinstance(value, str):
        return _jvm.java("java.lang.String")(value)
    if isinstance(value, datetime.datetime):
        return _jvm.java("java.time.Instant").parse(instant(value))
    if isinstance(value, datetime.date):
        return _jvm.java("java.time.LocalDate").parse(value.isoformat())
    way_out = "Use Filter.is_null." if value is None else "Pass text, a number, a bool or a date."
    raise BadInputError(f"A filter can't compare with {value!r}. {way_out}")


def plain(value: Any) -> Any:
    """A NumPy scalar as Python's. NumPy would turn nanoseconds into an integer."""
    if isinstance(value, np.datetime64) and value.dtype != np.dtype("datetime64[D]"):
        value = value.astype("datetime64[us]")
    return value.item() if isinstance(value, np.generic) else value


def instant(moment: datetime.datetime) -> str:
    """As Java's Instant is written."""
    if moment.tzinfo is not None:
        moment = moment.astimezone(datetime.timezone.utc).replace(tzinfo=None)
    return moment.isoformat(timespec="microseconds") + "Z"
