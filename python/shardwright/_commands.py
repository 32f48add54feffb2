"""Runs a command of the launchers, from keyword arguments to its JSON result."""

from __future__ import annotations

import difflib
import json
import os
import sys
import textwrap
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext, suppress
from typing import Any, TypeVar

import jpype

from . import _jvm
from ._options import SETTINGS
from ._rows import Rows
from .errors import BadInputError, ShardwrightError, _from_json, _in_python

_ERASE_LINE = "\r\033[K"
_PATH_LABELS = ("PATH", "DIR", "FILE")

Function = TypeVar("Function", bound=Callable[..., Any])

# Returns the state of a running command after so many bytes of messages; with True, cancels it.
Poll = Callable[[int, bool], dict[str, Any]]


class Result(dict[str, Any]):
    """What a job did: the fields of its JSON (docs/schedulers.md), as keys and as attributes."""

    job: str
    status: str
    warnings: list[str]
    index: str
    version: int
    rows: int
    bytes: int
    rows_added: int
    rows_replaced: int
    rows_deleted: int
    rows_set_aside: int

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"The result has no {name!r}, only: {', '.join(self)}.") from None

    def __repr__(self) -> str:
        if "status" not in self or "rows" not in self:
            return super().__repr__()
        return f"<{self.job}: {self.status}, version {self.version}, {self.rows:,} rows>"


def documented(function: Function) -> Function:
    """Adds a job's settings to its docstring."""
    lines = [
        textwrap.fill(
            f"{name}: {_in_python(text)}", 96, initial_indent=" " * 8, subsequent_indent=" " * 12
        )
        for name, (_, text) in SETTINGS.get(function.__name__, {}).items()
        if name not in ("input", "output", "index")
    ]
    own = (function.__doc__ or "").rstrip()
    function.__doc__ = own + "\n\n    Keyword Args:\n" + "\n".join(lines) + "\n"
    return function


def checked(job: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are set. An unknown one is refused before Spark starts."""
    known = SETTINGS[job].keys() - {"input", "output", "index"}
    for name in options.keys() - known:
        near = difflib.get_close_matches(name, known, 1)
        way_out = f"Did you mean {near[0]!r}?" if near else f"See help(shardwright.{job})."
        raise TypeError(f"{job}() has no argument {name!r}. {way_out}")
    return {name: value for name, value in options.items() if value is not None}


def is_location(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def is_remote(location: Any) -> bool:
    return "://" in os.fspath(location) or os.fspath(location).startswith(("file:", "dbfs:"))


def resolve(location: Any, is_local: bool = True) -> str:
    """A path as Java must see it. On a cluster, relative text is the default file system's."""
    if is_remote(location) or not os.fspath(location) or (type(location) is str and not is_local):
        return str(os.fspath(location))
    return _jvm.absolute(location)


def flags(job: str, options: Mapping[str, Any], is_local: bool = True) -> list[str]:
    """Keyword arguments as a command line."""
    words = []
    for name, value in options.items():
        flag = ("-" if len(name) == 1 else "--") + name.replace("_", "-")
        label = SETTINGS.get(job, {}).get(name, ("", ""))[0]
        if isinstance(value, Mapping):
            value = [f"{key}={spell(inner)}" for key, inner in value.items()]
        is_many = isinstance(value, Iterable) and not is_location(value)
        for one in value if is_many else [value]:
            if label in _PATH_LABELS and not is_location(one):
                raise TypeError(f"Here {name} must be a path, not a {type(value).__name__}.")
            if label in _PATH_LABELS:
                words.append(f"{flag}={resolve(one, is_local)}")
            elif one is True:
                words.append(flag)
            elif one is not None and (one is not False or label):
                words.append(f"{flag}={spell(one)}")
    return words


def spell(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def draws_bar(progress: bool) -> bool:
    """Whether messages go to a terminal or a notebook, where a line can be redrawn."""
    return progress and ("ipykernel" in sys.modules or _stream().isatty())


def _stream() -> Any:
    # A notebook paints standard error red.
    return sys.stdout if "ipykernel" in sys.modules else sys.stderr


class _Display:
    """Prints a job's messages. Notebooks know the carriage return, but can't erase a line."""

    def __init__(self, is_shown: bool) -> None:
        self._is_shown = is_shown
        self._width = 0

    def show(self, messages: str) -> None:
        if not self._is_shown or not messages:
            return
        for at, part in enumerate(_in_python(messages).split(_ERASE_LINE)):
            erasure = "\r" + " " * self._width + "\r" if at and self._width else ""
            _stream().write(erasure + part)
            self._width = len(part.rpartition("\n")[2]) if at or part else self._width
        _stream().flush()


def watch(poll: Poll, progress: bool, rename: Callable[[str], str] = str) -> Any:
    """Waits for a command, and returns its JSON. Ctrl-C cancels it, and waits until it has ended.

    A job that is cancelled commits nothing, unless its commit was under way.
    """
    display, messages, seen = _Display(progress), "", 0
    began = time.monotonic()
    try:
        while (state := poll(seen, False))["exit_code"] is None:
            seen, messages = state["seen"], messages + state["messages"]
            display.show(rename(state["messages"]))
            time.sleep(min(0.25, 0.002 + (time.monotonic() - began) / 10))
    except BaseException:
        _cancel(poll)
        raise

    messages += state["messages"]
    result = _parse(state["output"])
    if state["exit_code"] != 0:
        display.show(_ERASE_LINE)
        if isinstance(result, dict) and "error" in result:
            raise _from_json(result["error"] | {"message": rename(result["error"]["message"])})
        kind = BadInputError if state["exit_code"] == 2 else ShardwrightError
        raise kind("\n".join(_in_python(messages).strip().splitlines()[:2]))
    display.show(rename(state["messages"]))
    if not isinstance(result, dict):
        return result
    if "warnings" in result and "job" in result:
        result["warnings"] = [_in_python(rename(text)) for text in result["warnings"]]
        for text in () if progress else result["warnings"]:
            warnings.warn(text, stacklevel=5)
    return Result(result)


def _cancel(poll: Poll) -> None:
    # If Spark is gone, its job is too.
    with suppress(Exception):
        while poll(0, True)["exit_code"] is None:
            time.sleep(0.05)


def _parse(output: str) -> Any:
    try:
        return json.loads(output)
    except ValueError:
        return output


def run_here(
    job: str,
    index: Any,
    options: Mapping[str, Any],
    progress: bool,
    rows: Rows | None = None,
    queries: Rows | None = None,
) -> Result:
    """Runs a job in this process."""
    if is_remote(index):
        raise BadInputError(
            f"{os.fspath(index)} is not a local folder, which a job without Spark needs.\n"
            "Pass a Spark session as spark, or write locally and copy the folder."
        )
    words = [job, f"--index={resolve(index)}", "--json", *flags(job, options)]
    with (
        _jvm.calling(),
        (rows or Rows()).shared() as shared_rows,
        queries.shared() if queries else nullcontext() as shared_queries,
    ):
        jobs = _jvm.java(".cli.internal.python.InProcessJob")
        if unknown := options.keys() - set(map(str, jobs.settings(job))):
            raise BadInputError(
                f"{min(unknown)} is only for a {job} on Spark.\n"
                "Leave it out, or pass a Spark session as spark, with a table or a path."
            )
        command = jobs.of(_array(words), draws_bar(progress), shared_rows, shared_queries)
        return _run(command, progress)


def run_command(words: list[str], progress: bool = False) -> Any:
    """Runs a command of ./shardwright in this process."""
    with _jvm.calling():
        jobs = _jvm.java(".cli.internal.python.InProcessJob")
        return _run(jobs.ofCommand(_array(words)), progress)


def _array(words: list[str]) -> Any:
    return jpype.JArray(jpype.JString)(words)


def _run(command: Any, progress: bool) -> Any:
    def poll(seen: int, cancels: bool) -> dict[str, Any]:
        if cancels:
            command.cancel()
        # The job may be reading the caller's array, so not even a second Ctrl-C leaves it running.
        while cancels and command.isAlive():
            with suppress(KeyboardInterrupt):
                time.sleep(0.01)
        return dict(json.loads(str(command.poll(seen))))

    return watch(poll, progress)
