"""The jobs that write an index, or compute from one."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from . import _commands, _rows, _spark
from ._commands import Result, checked, documented
from ._folders import info
from .errors import BadInputError

if TYPE_CHECKING:
    from typing import Literal, TypeAlias

    from pyspark.sql import DataFrame, SparkSession
    from typing_extensions import Unpack

    from . import _options as of

    Spark: TypeAlias = SparkSession | Literal[False] | None

Location = str | os.PathLike[str]


@documented
def build(
    data: Any,
    index: Location,
    *,
    ids: Any = None,
    spark: Spark = None,
    progress: bool = True,
    **options: Unpack[of.BuildOptions],
) -> Result:
    """Builds an index.

    Paths, Spark DataFrames and `table` go to Spark. An array, or a table of Arrow, pandas or
    Polars, builds in this process with no Spark, unless `spark` is given.

    Args:
        data: A path or a list of paths, a DataFrame, a table, a matrix, or None with `table`.
        index: The folder to write.
        ids: For a matrix, an integer, text or UUID for each row. By default the rows' numbers.
            Its `attributes` are then columns by name, such as {"lang": ["en", "de"]}.
        spark: The session. By default the DataFrame's, the active one, or a new local one.
        progress: Whether to print progress and a summary.
    """
    given = checked("build", options)
    if not _runs_here(data, ids, spark):
        return _spark.run("build", spark, {"output": index, **given}, progress, data)
    is_packed = given.get("metric") == "hamming"
    rows = _in_memory(data, ids, given, is_packed)
    queries = given.pop("tune_queries", None)
    if queries is not None:
        if _commands.is_location(queries) and not os.fspath(queries).endswith(".npy"):
            raise BadInputError("Without Spark, tune_queries is a matrix or an .npy file.")
        matrix = np.load(queries) if _commands.is_location(queries) else queries
        queries = _rows.Rows(_rows.as_matrix(matrix, is_packed))
    return _commands.run_here("build", index, given, progress, rows, queries)


@documented
def sync(
    data: Any,
    index: Location,
    *,
    spark: Spark = None,
    progress: bool = True,
    **options: Unpack[of.SyncOptions],
) -> Result:
    """Makes an index hold exactly the source's rows, in one commit. The first run builds it.

    Give a Delta table's path or `table`, and not its DataFrame, to read only what has changed.
    The arguments are as for `build`; this job always runs on Spark.
    """
    return _spark.run("sync", spark, {"index": index, **checked("sync", options)}, progress, data)


@documented
def extend(
    data: Any,
    index: Location,
    *,
    ids: Any = None,
    spark: Spark = None,
    progress: bool = True,
    **options: Unpack[of.ExtendOptions],
) -> Result:
    """Adds rows to an index, in place of any that have the same ids.

    The arguments are as for `build`. In this process, the rows need ids and `deletes` is a list.
    """
    given = checked("extend", options)
    if not _runs_here(data, ids, spark):
        return _spark.run("extend", spark, {"index": index, **given}, progress, data)
    facts = info(index)
    if _rows.is_table(data):
        data = _rows.as_arrow(data)
        for name in ("id_column", "vector_column"):
            if facts.get(name) in data.column_names:
                given.setdefault(name, facts[name])
        given.setdefault("attributes", list(facts["attributes"]))
    rows = _in_memory(data, ids, given, facts["metric"] == "hamming")
    if rows.ids is None:
        raise BadInputError("The new rows need ids. Pass ids, or a table with a column of them.")
    rows.deletes = given.pop("deletes", ())
    return _commands.run_here("extend", index, given, progress, rows)


@documented
def delete(
    ids: Any,
    index: Location,
    *,
    spark: Spark = None,
    progress: bool = True,
    **options: Unpack[of.DeleteOptions],
) -> Result:
    """Deletes rows. Ids that the index does not have are counted.

    Args:
        ids: A list or an array of ids, which needs no Spark for a local index; a DataFrame or a
            `pathlib.Path` of them; or None, with `where` or `table`.
        index: The index's folder.
    """
    given = checked("delete", options)
    if isinstance(ids, str):
        raise TypeError(f"Pass a list of ids, [{ids!r}], or a file of them, Path({ids!r}).")
    if ids is None or _commands.is_location(ids) or _spark.is_frame(ids) or _rows.is_table(ids):
        return _spark.run("delete", spark, {"index": index, **given}, progress, ids)
    if not spark and not _commands.is_remote(index):
        return _commands.run_here("delete", index, given, progress, _rows.Rows(deletes=ids))
    session = _spark.session(spark)
    frame = session.createDataFrame([(str(id),) for id in _rows._values(ids)], "id string")
    return _spark.run("delete", session, {"index": index, **given}, progress, frame)


@documented
def compact(
    index: Location,
    *,
    spark: Spark = None,
    progress: bool = True,
    **options: Unpack[of.CompactOptions],
) -> Result:
    """Merges each list's chunks, drops deleted rows and evens out the shards.

    It runs in this process with `spark=False`, or where PySpark is not installed.
    """
    return _anywhere("compact", index, spark, checked("compact", options), progress)


@documented
def merge(
    sources: Sequence[Location],
    index: Location,
    *,
    spark: Spark = None,
    progress: bool = True,
    **options: Unpack[of.MergeOptions],
) -> Result:
    """Copies indexes that share a model into `index`, which may be a new folder.

    It runs in this process with `spark=False`, or where PySpark is not installed.
    """
    given = {"input": sources, **checked("merge", options)}
    return _anywhere("merge", index, spark, given, progress)


@documented
def retrain(
    index: Location,
    data: Any = None,
    *,
    spark: Spark = None,
    progress: bool = True,
    **options: Unpack[of.RetrainOptions],
) -> Result:
    """Builds an index anew with its own settings, from `data` or else from its own rows."""
    given = {"index": index, **checked("retrain", options)}
    return _spark.run("retrain", spark, given, progress, data)


@documented
def tune(
    index: Location,
    data: Any = None,
    *,
    spark: Spark = None,
    progress: bool = True,
    **options: Unpack[of.TuneOptions],
) -> Result:
    """Measures an index's recall again, against `data` or else against its own rows."""
    return _spark.run("tune", spark, {"index": index, **checked("tune", options)}, progress, data)


@documented
def link(
    index: Location,
    data: Any = None,
    *,
    spark: Spark = None,
    progress: bool = True,
    **options: Unpack[of.LinkOptions],
) -> Result:
    """Gives an index links between near rows, or takes them away, and tunes it as `tune` does."""
    return _spark.run("link", spark, {"index": index, **checked("link", options)}, progress, data)


@overload
def join(
    queries: Any, index: Location, *, spark: Spark = None, **options: Unpack[of.JoinOptions]
) -> DataFrame: ...


@overload
def join(
    queries: Any,
    index: Location,
    output: Location,
    *,
    spark: Spark = None,
    progress: bool = True,
    **options: Unpack[of.JoinOptions],
) -> Result: ...


@documented
def join(
    queries: Any,
    index: Location,
    output: Location | None = None,
    *,
    spark: Spark = None,
    progress: bool = True,
    **options: Unpack[of.JoinOptions],
) -> DataFrame | Result:
    """Finds the nearest rows of an index for each row of `queries`, on Spark.

    Returns a DataFrame of query_id, rank, id and distance; or, given `output`, writes that as
    Parquet and returns the result.
    """
    given = checked("join", options)
    if output is not None:
        given |= {"index": index, "output": output}
        return _spark.run("join", spark, given, progress, queries)
    session = _spark.session(spark, queries)
    if queries is None:
        queries = session.table(given.pop("table"))
    return _spark.load(session, index, given, queries)


@documented
def dedup(
    index: Location,
    output: Location,
    *,
    spark: Spark = None,
    progress: bool = True,
    **options: Unpack[of.DedupOptions],
) -> Result:
    """Writes the groups of rows within `max_distance` of one another, and which row to keep."""
    given = {"index": index, "output": output, **checked("dedup", options)}
    return _spark.run("dedup", spark, given, progress)


@documented
def groundtruth(
    data: Any,
    output: Location,
    *,
    spark: Spark = None,
    progress: bool = True,
    **options: Unpack[of.GroundtruthOptions],
) -> Result:
    """Writes the exact neighbours of `queries` among the rows, for `evaluate`."""
    given = {"output": output, **checked("groundtruth", options)}
    return _spark.run("groundtruth", spark, given, progress, data)


@documented
def convert(
    file: Location,
    output: Location,
    *,
    spark: Spark = None,
    progress: bool = True,
    **options: Unpack[of.ConvertOptions],
) -> Result:
    """Converts a vector file, such as .npy or .hdf5, to Parquet or to another such file."""
    given = {"output": output, **checked("convert", options)}
    return _spark.run("convert", spark, given, progress, file)


def read(index: Location, *, version: int | None = None, spark: Spark = None) -> DataFrame:
    """An index's rows as a DataFrame: id, list, the attributes and the decoded vector."""
    options = {} if version is None else {"version": version}
    return _spark.load(_spark.session(spark), index, options)


def _runs_here(data: Any, ids: Any, spark: Any) -> bool:
    is_for_spark = data is None or _spark.is_paths(data) or _spark.is_frame(data)
    if ids is not None and (is_for_spark or _rows.is_table(data)):
        raise BadInputError("ids goes with a matrix. Name a table's ids with id_column.")
    return not is_for_spark and not spark


def _in_memory(data: Any, ids: Iterable[Any], given: dict[str, Any], is_packed: bool) -> _rows.Rows:
    """Takes the options that describe the rows out of `given`."""
    attributes, row_ids = given.pop("attributes", None), given.pop("row_ids", False)
    if not _rows.is_table(data):
        return _rows.of_array(data, ids, attributes, is_packed)
    columns = given.pop("id_column", None), given.pop("vector_column", None)
    return _rows.of_table(data, *columns, attributes, row_ids, is_packed)


def _anywhere(
    job: str, index: Location, spark: Any, options: Mapping[str, Any], progress: bool
) -> Result:
    if spark is False or not _spark.is_installed():
        return _commands.run_here(job, index, options, progress)
    return _spark.run(job, spark, {"index": index, **options}, progress)
