"""What looks at an index's folder, or at its versions. None of it needs Spark for a local one."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from . import _commands, _jvm, _spark
from ._commands import Result, flags, resolve
from .errors import IndexFileError, ShardwrightError

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

Location = str | os.PathLike[str]


def info(
    index: Location, *, version: int | None = None, spark: SparkSession | None = None
) -> Result:
    """An index's rows, size, settings and measured recall, as `./shardwright info --json`."""
    return _run("info", index, spark, version=version)


def history(index: Location, *, spark: SparkSession | None = None) -> list[dict[str, Any]]:
    """The versions that the folder keeps, as `./shardwright history --json`."""
    return list(_run("history", index, spark))


def rollback(
    index: Location,
    version: int,
    *,
    job_id: str | None = None,
    single_writer: bool = False,
    spark: SparkSession | None = None,
) -> Result:
    """Commits an older version's content as the next version."""
    options = {"version": version, "job_id": job_id, "single_writer": single_writer}
    return _run("rollback", index, spark, writes=True, **options)


def vacuum(
    index: Location,
    *,
    keep: int | None = None,
    grace: str | None = None,
    dry_run: bool = False,
    spark: SparkSession | None = None,
) -> Result:
    """Removes old versions, and the files that no other needs.

    Args:
        keep: How many of the latest versions stay.
        grace: Younger files and versions stay too, such as "12h".
        dry_run: Only counts what would go.
    """
    return _run("vacuum", index, spark, writes=True, keep=keep, grace=grace, dry_run=dry_run)


def pull(
    index: Location,
    output: Location,
    *,
    version: int | None = None,
    spark: SparkSession | None = None,
) -> Result:
    """Copies a version into a local folder. It fetches only the files that the copy lacks."""
    return _run("pull", index, spark, output=resolve(output), version=version)


def verify(index: Location, *, version: int | None = None) -> None:
    """Reads every byte of a version. Raises `IndexFileError` if one is damaged."""
    info(index, version=version)  # Tells a missing index from a damaged one.
    try:
        _commands.run_command(["verify", resolve(index), *flags("verify", {"version": version})])
    except ShardwrightError as failure:
        raise IndexFileError(str(failure)) from None


def pack(index: Location, file: Location) -> None:
    """Writes the latest version as one file, which `open` takes too."""
    with _jvm.calling():
        _jvm.java(".loader.VectorIndex").pack(_jvm.path(index), _jvm.path(file))


def plan(rows: int, dim: int, **options: Any) -> Result:
    """The lists, bytes and memory of a build to come. It takes `./shardwright plan`'s flags."""
    words = flags("plan", {"rows": rows, "dim": dim, **options})
    return _commands.run_command(["plan", "--json", *words])


def evaluate(
    index: Location,
    *,
    dataset: Location | None = None,
    queries: Location | None = None,
    groundtruth: Location | None = None,
    base: Location | None = None,
    k: int | None = None,
    recall: Sequence[float] | None = None,
    probes: Sequence[int] | None = None,
    refine: Sequence[int] | None = None,
) -> Any:
    """Measures recall and speed against true neighbours, as `./shardwright eval --format json`.

    Args:
        dataset: What `groundtruth` wrote, in place of the files `queries` and `groundtruth`.
        base: The indexed vectors, to settle ties that the ground truth does not list.
        recall, probes, refine: The settings to try.
    """
    files = {"dataset": dataset, "queries": queries, "groundtruth": groundtruth, "base": base}
    grid = {"recall": recall, "probes": probes, "refine": refine}
    options: dict[str, Any] = {name: resolve(file) for name, file in files.items() if file}
    options |= {name: ",".join(map(str, values)) for name, values in grid.items() if values}
    words = flags("eval", {"k": k, "format": "json", **options})
    return _commands.run_command(["eval", resolve(index), *words])


def kernels() -> str:
    """The kernels that searches use, such as "native-avx512"; "scalar" is several times slower."""
    return str(_jvm.java(".loader.VectorIndex").kernels())


def _run(job: str, index: Location, spark: Any, writes: bool = False, **options: Any) -> Any:
    reads_s3 = not writes and os.fspath(index).startswith(("s3://", "s3a://"))
    if spark is None and (reads_s3 or not _commands.is_remote(index)):
        return _commands.run_command([job, "--json", resolve(index), *flags(job, options)])
    return _spark.run(job, spark, {"index": resolve(index), **options}, False)
