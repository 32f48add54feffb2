"""Jobs in a Spark session, classic or Connect. JobChannel.java is the other end."""

from __future__ import annotations

import atexit
import json
import os
import re
import shlex
import shutil
import signal
import sys
import tempfile
import threading
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from . import _commands, _jvm, _rows
from ._commands import Result
from .errors import BadInputError, IndexNotFoundError, InstallationError, ShardwrightError

_CHANNEL = "io.shardwright.spark.internal.command.JobChannel"
_VECTOR_API = "jdk.incubator.vector"


def job_jar() -> str:
    """The path of the jar that Spark needs, for `--jars` or `spark.jars`."""
    return str(_jvm.JARS / "shardwright-job.jar")


def is_installed() -> bool:
    return "pyspark" in sys.modules or find_spec("pyspark") is not None


def is_frame(data: Any) -> bool:
    return type(data).__module__.startswith("pyspark.sql") and hasattr(data, "sparkSession")


def session(given: Any = None, data: Any = None) -> Any:
    """The DataFrame's session, the given one, the active one, or else a new local one."""
    if given is False:
        raise BadInputError("This job needs Spark for such input, and spark is False.")
    spark = data.sparkSession if is_frame(data) else given or _active_or_new()
    if not _is_connect(spark):
        _add_jar(spark)
    return spark


def _is_connect(spark: Any) -> bool:
    return ".connect." in type(spark).__module__


def _is_local(spark: Any) -> bool:
    return not _is_connect(spark) and spark.sparkContext.master.startswith("local")


def _active_or_new() -> Any:
    if not is_installed():
        raise InstallationError(
            'This job needs Spark: install the extra "shardwright[spark]".\n'
            "A NumPy array or an Arrow table builds without it."
        )
    from pyspark.errors import PySparkRuntimeError
    from pyspark.sql import SparkSession

    with suppress(PySparkRuntimeError):
        return SparkSession.active()
    if {"SPARK_REMOTE", "PYSPARK_GATEWAY_PORT"} & os.environ.keys():
        # A Connect server or spark-submit has settled the rest.
        return SparkSession.builder.getOrCreate()
    builder = SparkSession.builder.appName("shardwright")
    builder.config("spark.ui.enabled", "false").config("spark.ui.showConsoleProgress", "false")
    with _launch_environment():
        spark = builder.getOrCreate()
    # A failure comes back as an exception; Spark's log would repeat it with a stack trace.
    spark.sparkContext.setLogLevel("OFF")
    return spark


@contextmanager
def _launch_environment() -> Iterator[None]:
    """Variables, as they give way to spark-defaults.conf where a session's settings would not."""
    wanted = {"JAVA_HOME": str(_java_for_spark(_jvm.java_home()))}
    if hasattr(os, "sysconf") and "SPARK_DRIVER_MEMORY" not in os.environ:
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        wanted["SPARK_DRIVER_MEMORY"] = f"{max(1024, memory // 4 >> 20)}m"
    before = {name: os.environ.get(name) for name in wanted}
    os.environ.update(wanted)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


def _java_for_spark(home: Path) -> Path:
    """Spark 4 asks for the Vector API, without which it runs too. The extra's runtime lacks it."""
    if _VECTOR_API in (home / "release").read_text() or os.name != "posix":
        return home
    wrapper = Path(tempfile.mkdtemp(prefix="shardwright-java-")) / "bin/java"
    atexit.register(shutil.rmtree, wrapper.parent.parent, ignore_errors=True)
    wrapper.parent.mkdir()
    wrapper.write_text(
        "#!/bin/sh\n"
        "for word; do\n"
        f'  shift; [ "$word" = --add-modules={_VECTOR_API} ] || set -- "$@" "$word"\n'
        "done\n"
        f'exec {shlex.quote(str(home / "bin/java"))} "$@"\n'
    )
    wrapper.chmod(0o700)
    return wrapper.parent.parent


def _add_jar(spark: Any) -> None:
    """Gives a running session the jar, as --jars would have.

    ADD JAR won't do: in local mode, the driver and the tasks would each load the classes.
    """
    jvm = spark.sparkContext._jvm
    loader = jvm.java.lang.Thread.currentThread().getContextClassLoader()
    if loader.getResource(_CHANNEL.replace(".", "/") + ".class") is not None:
        return
    outermost = None
    while loader is not None:
        if loader.getClass().getName().endswith(("MutableURLClassLoader", "FirstURLClassLoader")):
            outermost = loader
        loader = loader.getParent()
    if outermost is None:
        raise _missing_jar()
    outermost.addURL(jvm.java.io.File(job_jar()).toURI().toURL())
    if not _is_local(spark):
        spark.sparkContext._jsc.addJar(job_jar())


def _missing_jar() -> InstallationError:
    return InstallationError(
        "The Spark driver does not have Shardwright's jar.\n"
        f"Start it, or the Connect server, with --jars {job_jar()}"
    )


@contextmanager
def _explained() -> Iterator[None]:
    """Cuts Spark's exceptions down to their message."""
    try:
        yield
    except Exception as failure:
        if not type(failure).__module__.startswith(("pyspark", "py4j")):
            raise
        text = str(failure)
        if "DATA_SOURCE_NOT_FOUND" in text and "shardwright" in text:
            raise _missing_jar() from None
        ours = re.search(r"io\.shardwright\.[\w.]+\.(\w+)Exception[:)] (.*(?:\n\S.*)?)", text)
        if ours is None:
            raise ShardwrightError(text.strip().splitlines()[0]) from failure
        kinds = {"BadInput": BadInputError, "IndexNotFound": IndexNotFoundError}
        raise kinds.get(ours[1], ShardwrightError)(_commands._in_python(ours[2])) from None


def as_frame(spark: Any, data: Any) -> Any:
    if is_frame(data):
        return data
    if _commands.is_location(data):
        return spark.read.parquet(_commands.resolve(data, _is_local(spark)))
    if not _rows.is_table(data):
        raise TypeError(f"Spark takes a path, a DataFrame or a table, not a {type(data).__name__}.")
    table = _rows.as_arrow(data)
    return spark.createDataFrame(table.to_pandas() if spark.version < "4" else table)


def _view(frame: Any) -> str:
    if frame.isStreaming:
        raise BadInputError('The DataFrame is a stream. Use writeStream.format("shardwright").')
    name = "shardwright_" + uuid.uuid4().hex
    # Dropping a view uncaches its plan, so that must differ from the caller's. Spark folds this.
    frame.where(f"'{name}' is not null").createTempView(name)
    return name


def run(
    job: str,
    given: Any,
    options: Mapping[str, Any],
    progress: bool,
    data: Any = None,
    positional: Sequence[str] = (),
) -> Any:
    """Runs a command of ./submit. The data is paths, a DataFrame or a table in memory."""
    spark = session(given, data)
    options, view = dict(options), None
    with _explained():
        if is_paths(data):
            options["input"] = data
        elif data is not None:
            if "table" in options:
                raise BadInputError("Pass either the rows or table, not both.")
            view = options["table"] = _view(as_frame(spark, data))
        try:
            words = [job, "--json", *_commands.flags(job, options, _is_local(spark)), *positional]
            return _watch(spark, words, progress, view)
        finally:
            if view is not None:
                with suppress(Exception):
                    spark.catalog.dropTempView(view)


def is_paths(data: Any) -> bool:
    if isinstance(data, list | tuple):
        return bool(data) and all(map(_commands.is_location, data))
    return _commands.is_location(data)


def _watch(spark: Any, words: list[str], progress: bool, view: str | None) -> Result:
    name = "shardwright-" + uuid.uuid4().hex
    request = {f"arg{at}": word for at, word in enumerate(words)}
    request |= {"job": name, "bar": _commands.spell(_commands.draws_bar(progress))}

    def ask(action: str, seen: int = 0) -> Any:
        reader = spark.read.format(_CHANNEL).options(**request, action=action, seen=str(seen))
        return json.loads(reader.load().schema[0].metadata["json"])

    def rename(text: str) -> str:
        return text if view is None else text.replace(f"Table {view}", "The DataFrame")

    def poll(seen: int, cancels: bool) -> Any:
        if interrupts and not cancels:
            raise KeyboardInterrupt
        return ask("cancel" if cancels else "run", seen)

    with _noting_ctrl_c() as interrupts:
        try:
            return _commands.watch(poll, progress, rename)
        finally:
            with suppress(Exception):
                ask("forget")


@contextmanager
def _noting_ctrl_c() -> Iterator[list[int]]:
    """Notes the first Ctrl-C, and lets a second one through.

    PySpark's own handler would cancel every job of the session, and break a call under way.
    """
    interrupts: list[int] = []

    def note(number: int, frame: Any) -> None:
        interrupts.append(number)
        if len(interrupts) > 1:
            raise KeyboardInterrupt

    before = signal.getsignal(signal.SIGINT)
    takes_over = callable(before) and threading.current_thread() is threading.main_thread()
    if takes_over:
        signal.signal(signal.SIGINT, note)
    try:
        yield interrupts
    finally:
        if takes_over:
            signal.signal(signal.SIGINT, before)
    if interrupts:
        raise KeyboardInterrupt


def load(spark: Any, index: Any, options: Mapping[str, Any], queries: Any = None) -> Any:
    """A DataFrame of the data source."""
    texts = {
        name: ",".join(value) if isinstance(value, list | tuple) else _commands.spell(value)
        for name, value in options.items()
    }
    with _explained():
        if queries is not None:
            # The view stays, as the DataFrame is computed each time it is used.
            texts["queries"] = _view(as_frame(spark, queries))
        reader = spark.read.format("shardwright").options(**texts)
        frame = reader.load(_commands.resolve(index, _is_local(spark)))
        _ = frame.schema  # Over Connect, nothing is checked until this is asked for.
        return frame
