"""Builds compressed vector indexes, with Spark or without, and searches them.

    import shardwright

    shardwright.build(vectors, "docs.index")
    with shardwright.open("docs.index") as index:
        hits = index.search(queries, k=10)

It runs the same jars as the command line and the Java library. docs/python.md is the manual.
"""

from ._commands import Result
from ._faiss import FaissImport, from_faiss
from ._filter import Filter
from ._folders import evaluate, history, info, kernels, pack, plan, pull, rollback, vacuum, verify
from ._hits import Hits
from ._index import Index, open
from ._jobs import (
    build,
    compact,
    convert,
    dedup,
    delete,
    extend,
    groundtruth,
    join,
    link,
    merge,
    read,
    retrain,
    sync,
    tune,
)
from ._options import VERSION as __version__
from ._request import SearchOptions
from ._spark import job_jar
from .errors import (
    BadInputError,
    CommitConflictError,
    IndexFileError,
    IndexNotFoundError,
    InstallationError,
    RecallTooLowError,
    SearchTimeoutError,
    ShardwrightError,
)

__all__ = [
    "BadInputError",
    "CommitConflictError",
    "FaissImport",
    "Filter",
    "Hits",
    "Index",
    "IndexFileError",
    "IndexNotFoundError",
    "InstallationError",
    "RecallTooLowError",
    "Result",
    "SearchOptions",
    "SearchTimeoutError",
    "ShardwrightError",
    "__version__",
    "build",
    "compact",
    "convert",
    "dedup",
    "delete",
    "evaluate",
    "extend",
    "from_faiss",
    "groundtruth",
    "history",
    "info",
    "job_jar",
    "join",
    "kernels",
    "link",
    "merge",
    "open",
    "pack",
    "plan",
    "pull",
    "read",
    "retrain",
    "rollback",
    "sync",
    "tune",
    "vacuum",
    "verify",
]
