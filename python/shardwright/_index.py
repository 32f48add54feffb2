"""Opening and searching."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal

import jpype
import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _jvm
from ._filter import Filter, as_filter
from ._hits import Hits
from ._request import Request, SearchOptions, channel
from ._rows import as_vectors
from .errors import BadInputError, SearchTimeoutError

if TYPE_CHECKING:
    from typing_extensions import Unpack

# Few, as each keeps its filter alive.
_MOST_KEPT_REQUESTS = 32


def open(
    location: str | os.PathLike[str],
    *,
    version: int | None = None,
    shards: Iterable[int] | None = None,
    verify_checksums: bool = False,
    reload_every: float | None = None,
    observe_recall: float | None = None,
    sample_queries: str | os.PathLike[str] | None = None,
    resident: Literal["all", "scan-tier", "none"] | None = None,
    cache: str | os.PathLike[str] | None = None,
    cache_size: int | None = None,
    mirror: str | os.PathLike[str] | None = None,
) -> Index:
    """Opens an index for searching.

    Args:
        location: A folder, a packed file, or s3://bucket/folder.
        version: Opens this version and stays there. By default the latest.
        shards: Opens only the shards with these numbers.
        verify_checksums: Reads and checks every byte first.
        reload_every: Looks for a new version in the background, every so many seconds.
        observe_recall: The share of a core to spend on measuring the recall of live queries.
        sample_queries: An .fbin file in which to keep those queries, for `tune`.
        resident: What to keep in memory of an index that is too large for it.
        cache: For S3, a folder that keeps the ranges that were fetched.
        cache_size: The most bytes in that cache.
        mirror: For S3, a folder to copy the whole index into and to search there.
    """
    with _jvm.calling():
        options = _jvm.java(".loader.OpenOptions").defaults()
        opening = _jvm.java(".cli.internal.python.Opening")
        if version is not None:
            options = options.version(version)
        if shards is not None:
            options = opening.withShards(options, jpype.JArray(jpype.JInt)(list(shards)))
        if verify_checksums:
            options = options.verifyChecksums()
        if reload_every is not None:
            options = options.reloadEvery(_jvm.duration(reload_every))
        if observe_recall is not None:
            options = options.observeRecall(float(observe_recall))
        if sample_queries is not None:
            options = options.sampleQueries(_jvm.path(sample_queries))
        if resident is not None:
            if resident not in ("all", "scan-tier", "none"):
                raise BadInputError(f'resident is "all", "scan-tier" or "none", not {resident!r}.')
            name = resident.upper().replace("-", "_")
            options = options.resident(_jvm.java(".format.Residency").valueOf(name))
        if cache is not None:
            options = options.cache(_jvm.path(cache))
        if cache_size is not None:
            options = options.cacheSize(cache_size)
        if mirror is not None:
            options = options.mirror(_jvm.path(mirror))
        name = os.fspath(location)
        return Index(opening.open(name if "://" in name else _jvm.absolute(name), options), name)


class Index:
    """An open index; see `shardwright.open`.

    Any number of threads may search it, and a search releases the GIL. Each call sees one version
    from start to end. Close it, or use it in a `with` block.

    Attributes:
        dim: The length of every vector.
        metric: "cosine", "l2", "ip" or "hamming".
        id_type: "int64", "uint64", "uuid" or "string".
    """

    def __init__(self, java: Any, location: str) -> None:
        self._java = java
        self._location = location
        self._requests: dict[Any, Request] = {}
        self.dim = int(java.dim())
        self.metric = str(java.metric().name()).lower()
        self.id_type = str(java.idType().name()).lower()
        self._id_dtype = np.dtype(self.id_type if self.id_type.endswith("64") else object)
        self._query_shape = (self.dim,)

    def search(self, queries: ArrayLike, k: int = 10, **options: Unpack[SearchOptions]) -> Hits:
        """Finds the k nearest rows of one vector, or of each row of a matrix.

        `SearchOptions` lists the keyword arguments.
        """
        # A search takes microseconds, so the usual call does as little as it can.
        try:
            request = self._requests[(k, *options.items())]
        except (KeyError, TypeError):
            request = self._request(k, options)
        if not (
            type(queries) is np.ndarray
            and queries.shape == self._query_shape
            and queries.dtype.kind == "f"
        ):
            queries = self._vectors(queries)
        if queries.ndim == 1:
            return self._search_one(queries, request, True)
        if len(queries) == 1:
            return self._search_one(queries[0], request, False)
        return self._search_batch(queries, request)

    def page(
        self,
        query: ArrayLike,
        k: int = 10,
        after: str | None = None,
        **options: Unpack[SearchOptions],
    ) -> Hits:
        """The nearest k rows, or groups, that no earlier page held. Fewer than k end the pages.

        Args:
            after: The `cursor` of the page before, or None for the first.
        """
        vector = self._vectors(query)
        if vector.ndim != 1:
            raise BadInputError("A page is for one vector, not for a matrix.")
        request = self._request(k, options)
        with _jvm.calling():
            settings = request.options if after is None else request.options.after(after)
            found = request.flat.run(self._java, jpype.JArray(jpype.JFloat)(vector), settings)
            hits = self._read(request, _jvm.java("java.util.List").of(found), True)
            hits.cursor = str(found.cursor())
            return hits

    def fetch(
        self,
        ids: Iterable[Any],
        *,
        where: str | Filter | None = None,
        attributes: bool | Sequence[str] = True,
        vectors: bool = False,
    ) -> Hits:
        """The rows with these ids, in their order. An id that no row has is left out."""
        if isinstance(ids, str):
            raise TypeError(f"Pass a list of ids, such as [{ids!r}].")
        request = self._request(1, {"where": where, "attributes": attributes, "vectors": vectors})
        with _jvm.calling():
            found = self._java.fetch(_jvm.strings(map(str, ids)), request.options)
            return self._read(request, _jvm.java("java.util.List").of(found), True)

    def reconstruct(self, id: Any) -> NDArray[np.float32]:
        """The decoded vector of a row. Raises KeyError if no row has this id."""
        with _jvm.calling():
            return np.array(self._java.reconstruct(str(id)), np.float32)

    def prepare(self, where: str | Filter) -> Filter:
        """A filter that remembers its rows, for one that serves many searches."""
        with _jvm.calling():
            return Filter(self._java.prepare(as_filter(where)._java))

    def reload(self) -> bool:
        """Swaps to the latest version, and says whether that is another."""
        with _jvm.calling():
            return bool(self._java.reload())

    def pin(self) -> Index:
        """The present version, as an index that never reloads. Close it too."""
        with _jvm.calling():
            return Index(self._java.pin(), self._location)

    def warm_up(self) -> None:
        """Reads the index and runs some searches, so that the first real ones are fast."""
        with _jvm.calling():
            self._java.warmUp()

    def close(self) -> None:
        """Lets the searches that have begun finish, and unmaps the files."""
        if not _jvm.is_forked:
            self._java.close()

    @property
    def rows(self) -> int:
        """The rows that a search can return."""
        return int(self._ask("rows"))

    @property
    def version(self) -> int:
        """The version that is open. The first build of a folder is 1."""
        return int(self._ask("version"))

    @property
    def lists(self) -> int:
        """The number of lists that `probes` chooses from."""
        return int(self._ask("lists"))

    @property
    def attributes(self) -> dict[str, str]:
        """The attributes' types by name, such as {"lang": "string"}."""
        types = self._ask("attributes")
        return {str(name): str(kind.name()).lower() for name, kind in types.items()}

    @property
    def counters(self) -> dict[str, int]:
        """The searches, their time and their work since the index opened."""
        counters = _jvm.java(".loader.IndexCounter").values()
        return {str(each.name()).lower(): int(self._java.count(each)) for each in counters}

    @property
    def observed_recall(self) -> float | None:
        """The recall of the queries that `observe_recall` has sampled; None before the first."""
        recall = self._ask("observedRecall")
        return float(recall.getAsDouble()) if recall.isPresent() else None

    @property
    def reload_failure(self) -> Exception | None:
        """Why the last reload failed, unless it succeeded: for a health check."""
        failure = self._ask("reloadFailure")
        return _jvm.translate(failure.get()) if failure.isPresent() else None

    def __enter__(self) -> Index:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise TypeError("An open index can't be pickled. Send its path, and open it there.")

    def __repr__(self) -> str:
        return f"<Index {self._location}: {self.rows:,} rows of {self.dim}, {self.metric}>"

    def _ask(self, method: str) -> Any:
        with _jvm.calling():
            return getattr(self._java, method)()

    def _vectors(self, queries: ArrayLike) -> NDArray[np.float32]:
        vectors = np.asarray(queries)
        is_packed = self.metric == "hamming" and vectors.shape[-1:] != self._query_shape
        vectors = as_vectors(vectors, is_packed)
        if vectors.ndim not in (1, 2) or vectors.shape[-1] != self.dim:
            raise BadInputError(
                f"The queries have the shape {vectors.shape}. "
                f"This index takes ({self.dim},) or (n, {self.dim})."
            )
        return vectors

    def _request(self, k: int, options: Any) -> Request:
        frozen = [
            (name, tuple(value) if type(value) is list else value)
            for name, value in options.items()
        ]
        key = (k, *frozen)
        if options.get("attributes") is not None or "group_by" in options:
            key += (self.version,)  # A reload may bring other attributes.
        request = self._requests.get(key) if _is_hashable(key) else None
        if request is None:
            request = Request(self, k, **options)
            if _is_hashable(key):
                if len(self._requests) >= _MOST_KEPT_REQUESTS:
                    self._requests.clear()
                self._requests[key] = request
        return request

    def _search_one(self, query: NDArray[Any], request: Request, is_flat: bool) -> Hits:
        _jvm.check_process()
        own = channel()
        own.floats[: self.dim] = query
        try:
            length = own.search(request.flat if is_flat else request.padded)
        except jpype.JException as failure:
            raise _jvm.translate(failure) from None
        return Hits(own.reply(length), self._id_dtype, request.types, is_flat)

    def _search_batch(self, queries: NDArray[np.float32], request: Request) -> Hits:
        with _jvm.calling(), self._pinned() as pinned, _jvm.shared(queries) as matrix:
            sliced = _jvm.java(".cli.internal.python.SlicedBatch")
            batch = sliced(pinned, matrix, request.padded, request.is_parallel)
            began = time.monotonic()
            while batch.advance():
                if request.timeout is not None and time.monotonic() - began > request.timeout:
                    raise SearchTimeoutError(f"The batch took over {request.timeout} s.")
            return self._read(request, batch.hits(), False)

    @contextmanager
    def _pinned(self) -> Iterator[Any]:
        pinned = self._java.pin()
        try:
            yield pinned
        finally:
            pinned.close()

    def _read(self, request: Request, found: Any, is_flat: bool) -> Hits:
        own = channel()
        length = own.java.reply(request.flat if is_flat else request.padded, found)
        return Hits(own.reply(length), self._id_dtype, request.types, is_flat)


def _is_hashable(key: Any) -> bool:
    try:
        hash(key)
    except TypeError:
        return False
    return True
