"""A LangChain retriever over an index, and the translation of LangChain's filters."""

from __future__ import annotations

import datetime
import operator
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

from langchain_core.callbacks import (
    AsyncCallbackManagerForRetrieverRun,
    CallbackManagerForRetrieverRun,
)
from langchain_core.documents import Document
from langchain_core.embeddings import Embeddings
from langchain_core.retrievers import BaseRetriever
from langchain_core.runnables.config import run_in_executor
from langchain_core.structured_query import Comparison, Operation, StructuredQuery
from pydantic import ConfigDict, Field, model_validator

from ._filter import Filter
from ._index import Index
from .errors import BadInputError

__all__ = ["ShardwrightRetriever", "to_filter"]


class ShardwrightRetriever(BaseRetriever):
    """Finds the documents nearest to a question. `invoke` may override `k` and `filter`.

    A document's id is its row's. Its metadata are the row's other attributes that are not null,
    and its `distance`.

    Attributes:
        index: An open index, which the caller closes.
        embeddings: The model that made the index's vectors.
        text_attribute: The attribute that holds a document's text.
        k: How many documents to return.
        filter: Anything that `to_filter` takes.
        search_kwargs: More arguments of `Index.search`, such as {"recall": 0.99}.
    """

    model_config = ConfigDict(arbitrary_types_allowed=True, extra="forbid")

    index: Index
    embeddings: Embeddings
    text_attribute: str = "text"
    k: int = 4
    filter: Any = None
    search_kwargs: dict[str, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_text(self) -> ShardwrightRetriever:
        if self.index.attributes.get(self.text_attribute) != "string":
            raise BadInputError(
                f'The index has no attribute "{self.text_attribute}" of text; it has '
                f"{self.index.attributes}.\nName one with text_attribute, or build with it."
            )
        return self

    def _get_relevant_documents(
        self, query: str, *, run_manager: CallbackManagerForRetrieverRun, **kwargs: Any
    ) -> list[Document]:
        return self._search(self.embeddings.embed_query(query), kwargs)

    async def _aget_relevant_documents(
        self, query: str, *, run_manager: AsyncCallbackManagerForRetrieverRun, **kwargs: Any
    ) -> list[Document]:
        vector = await self.embeddings.aembed_query(query)
        return await run_in_executor(None, self._search, vector, kwargs)

    def _search(self, vector: list[float], overrides: Mapping[str, Any]) -> list[Document]:
        options = {"k": self.k, "filter": self.filter, **self.search_kwargs, **overrides}
        options.pop("verbose", None)
        filters = [to_filter(options.pop(name, None)) for name in ("filter", "where")]
        filters = [each for each in filters if each is not None]
        asked = options.pop("attributes", True)
        hits = self.index.search(
            vector,
            where=_joined("and", filters) if filters else None,
            attributes=True if asked is True else [self.text_attribute, *(asked or ())],
            **options,
        )
        documents = []
        for at, id in enumerate(hits.ids.tolist()):
            metadata = {name: column[at] for name, column in hits.attributes.items()}
            text = metadata.pop(self.text_attribute) or ""
            metadata = {name: value for name, value in metadata.items() if value is not None}
            metadata.setdefault("distance", float(hits.distances[at]))
            documents.append(Document(text, id=str(id), metadata=metadata))
        return documents


_COMPARISONS: dict[str, Any] = {
    "eq": Filter.equal,
    "contain": Filter.equal,
    "gt": Filter.greater_than,
    "gte": Filter.at_least,
    "lt": Filter.less_than,
    "lte": Filter.at_most,
}


def to_filter(given: Any) -> Filter | None:
    """One of LangChain's filters as a `Filter`; None if it is empty.

    It takes the dictionaries of LangChain's stores, such as {"lang": "en", "year": {"$gte": 2020}};
    a `StructuredQuery`, `Operation` or `Comparison` from a query constructor; a condition as text;
    or a `Filter`. "ne", "nin" and "not" pass the rows that lack the attribute.
    """
    return _translate(given, False)


def _translate(given: Any, is_negated: bool) -> Filter | None:
    if given is None or isinstance(given, Filter):
        return given
    if isinstance(given, str):
        return Filter.parse(given)
    if isinstance(given, StructuredQuery):
        return _translate(given.filter, is_negated)
    if isinstance(given, Comparison):
        return _test(given.attribute, given.comparator.value, given.value, is_negated)
    if isinstance(given, Operation):
        return _joined(given.operator.value, given.arguments, is_negated)
    if isinstance(given, Mapping):
        parts = [_entry(key, value, is_negated) for key, value in given.items()]
        return _joined("and", parts) if parts else None
    raise BadInputError(f"A filter can't be a {type(given).__name__}. Pass a dictionary.")


def _entry(key: str, value: Any, is_negated: bool) -> Filter:
    if key in ("$and", "$or", "$not"):
        return _joined(key[1:], [value] if isinstance(value, Mapping) else value, is_negated)
    if not isinstance(value, Mapping) or _is_date(value):
        value = {"in" if isinstance(value, list | tuple | set) else "eq": value}
    tests = [_test(key, name.removeprefix("$"), each, is_negated) for name, each in value.items()]
    return _joined("and", tests)


def _joined(name: str, parts: Sequence[Any], is_negated: bool = False) -> Filter:
    given = [_translate(part, is_negated or name == "not") for part in parts]
    filters = [each for each in given if each is not None]
    if not filters or len(filters) < len(parts):
        raise BadInputError(f'The filter has an empty condition in an "{name}".')
    joined: Filter = reduce(operator.and_ if name == "and" else operator.or_, filters)
    return ~joined if name == "not" else joined


def _test(attribute: str, comparator: str, value: Any, is_negated: bool) -> Filter:
    """Where SQL's comparison with null is unknown, LangChain's is false, and its negation true."""
    test = _compare(attribute, comparator, value)
    knows_nulls = comparator in ("ne", "nin", "exists") or value is None
    return test & ~Filter.is_null(attribute) if is_negated and not knows_nulls else test


def _compare(attribute: str, comparator: str, value: Any) -> Filter:
    if comparator == "exists":
        return ~Filter.is_null(attribute) if value else Filter.is_null(attribute)
    if comparator in ("ne", "nin"):
        equal = _compare(attribute, "eq" if comparator == "ne" else "in", value)
        return ~equal if value is None else ~equal | Filter.is_null(attribute)
    if comparator == "eq" and value is None:
        return Filter.is_null(attribute)
    if comparator == "in":
        values = value if isinstance(value, list | tuple | set) else [value]
        return Filter.is_in(attribute, map(_value, values))
    if comparator == "between":
        return Filter.between(attribute, *map(_value, value))
    if comparator == "like":
        prefix = str(value).removesuffix("%")
        if prefix == value or "%" in prefix or "_" in prefix:
            raise BadInputError(f'"like" takes only a prefix, such as "abc%", and not {value!r}.')
        return Filter.starts_with(attribute, prefix)
    if comparator not in _COMPARISONS:
        known = ", ".join([*_COMPARISONS, "ne", "in", "nin", "between", "like", "exists"])
        raise BadInputError(f'A filter has no comparison "{comparator}". It has: {known}.')
    made: Filter = _COMPARISONS[comparator](attribute, _value(value))
    return made


def _is_date(value: Any) -> bool:
    """How a query constructor writes one: {"date": "2024-01-31", "type": "date"}."""
    return isinstance(value, Mapping) and value.get("type") in ("date", "datetime")


def _value(value: Any) -> Any:
    if not _is_date(value):
        return value
    kind = datetime.date if value["type"] == "date" else datetime.datetime
    return kind.fromisoformat(value[value["type"]].replace("Z", "+00:00"))
