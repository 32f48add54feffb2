"""The exceptions. Their codes are those of the jobs' JSON, which docs/schedulers.md lists."""

import re
from collections.abc import Mapping
from typing import Any

from ._options import SETTINGS


class ShardwrightError(Exception):
    """Any failure of a job or a search.

    Attributes:
        code: The kind of failure, such as "storage_failure".
        retryable: Whether the same call may succeed, with nothing changed.
    """

    code = "job_failed"
    retryable = False


class BadInputError(ShardwrightError, ValueError):
    """A file, column, vector, filter or argument won't do."""

    code = "bad_input"


class IndexNotFoundError(BadInputError, FileNotFoundError):
    """The folder has no index, or not that version."""

    code = "index_not_found"


class IndexFileError(ShardwrightError):
    """A file of the index is damaged, too new or too old."""

    code = "corrupt_index"


class CommitConflictError(ShardwrightError):
    """Another writer's commit made this job's work void. Run it again."""

    code = "commit_conflict"
    retryable = True


class RecallTooLowError(ShardwrightError):
    """The index missed `min_recall`, and was not committed."""

    code = "recall_too_low"


class SearchTimeoutError(ShardwrightError, TimeoutError):
    """A search passed its `timeout`."""

    code = "timeout"
    retryable = True


class InstallationError(ShardwrightError, RuntimeError):
    """Java or Spark is missing, or can't be used from this process."""

    code = "bad_installation"


_BY_CODE = {
    "bad_usage": BadInputError,
    "bad_input": BadInputError,
    "index_not_found": IndexNotFoundError,
    "corrupt_index": IndexFileError,
    "index_too_new": IndexFileError,
    "index_too_old": IndexFileError,
    "commit_conflict": CommitConflictError,
    "recall_too_low": RecallTooLowError,
}

_LABELS = {name: label for job in SETTINGS.values() for name, (label, _) in job.items()}

# Quoted text is the user's, and stays as it is.
_WORDS = re.compile(r'"[^"\n]*"|\./submit (\w+)|(?<![\w/.-])--([a-z][a-z-]*)( [\w.-]*\w)?')


def _in_python(message: str) -> str:
    """A job's message, with keyword arguments in place of flags."""

    def rename(match: re.Match[str]) -> str:
        job, flag, following = match[1], match[2] or "", match[3] or ""
        name, value = flag.replace("-", "_"), following.strip()
        if job in SETTINGS:
            return f"shardwright.{job}"
        if name not in _LABELS:
            return match[0]
        if not _LABELS[name]:
            return f"{name}=True{following}"
        if "|" in _LABELS[name] and value in _LABELS[name].split("|"):
            return f'{name}="{value}"'
        return f"{name}={value}" if re.fullmatch(r"[\d.]+", value) else name + following

    return _WORDS.sub(rename, message)


def _from_json(error: Mapping[str, Any]) -> ShardwrightError:
    exception = _BY_CODE.get(error["code"], ShardwrightError)(_in_python(error["message"]))
    exception.code, exception.retryable = error["code"], error["retryable"]
    return exception
