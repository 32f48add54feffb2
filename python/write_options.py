"""Writes the jobs' keyword arguments from docs/options.md, which the settings generate."""

import pprint
import re
from pathlib import Path

HERE = Path(__file__).resolve().parent

# The functions take these by position.
POSITIONAL = {"input", "output", "index"}

# Python takes more here than a flag can.
TYPES = {
    "attributes": "Sequence[str] | Mapping[str, Any]",
    "deletes": "Location | Iterable[Any]",
    "links": 'Literal["auto", "none"] | int',
    "tune_queries": "Location | ArrayLike",
}
LABELS = {
    "": "bool",
    "N": "int",
    "SHARE": "float",
    "D": "float",
    "SIZE": "int | str",
    "A,B,C": "Sequence[str]",
    "KEY=VALUE": "Mapping[str, Any]",
    "PATH": "Location",
    "DIR": "Location",
    "FILE": "Location",
}

HEADER = '''"""The jobs' keyword arguments. write_options.py writes this from docs/options.md."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

Location = str | PathLike[str]
'''


def read_settings(page: str) -> dict[str, dict[str, tuple[str, str]]]:
    """By job and by name: what stands for a setting's value, and its description."""
    settings: dict[str, dict[str, tuple[str, str]]] = {}
    jobs: list[str] = []
    for line in page.splitlines():
        if line.startswith("For `"):
            jobs = re.findall(r"`([\w-]+)`", line)
        elif row := re.fullmatch(r"\| `--?([\w-]+) ?(.*?)` \| `?(.*?)`? \| (.*) \|", line):
            name, label, default, text = (part.replace("\\|", "|") for part in row.groups())
            text += f" Default: {default}." if default else ""
            for job in jobs:
                settings.setdefault(job, {})[name.replace("-", "_")] = (label, text)
    return settings


def type_of(name: str, label: str, text: str) -> str:
    if name in TYPES:
        return TYPES[name]
    kind = f"Literal{label.split('|')}" if "|" in label else LABELS.get(label, "str")
    repeats = "May be repeated" in text and label != "KEY=VALUE"
    return f"{kind} | Sequence[{kind}]" if repeats else kind


def options_module(page: str) -> str:
    settings = read_settings(page)
    parts = [HEADER]
    for job, own in settings.items():
        fields = [
            f"    {name}: {type_of(name, *own[name])}" for name in own if name not in POSITIONAL
        ]
        parts.append(f"class {job.title()}Options(TypedDict, total=False):")
        parts.append("\n".join(fields or ["    pass"]) + "\n")
    table = pprint.pformat(settings, sort_dicts=False, width=100)
    parts.append(f"SETTINGS: dict[str, dict[str, tuple[str, str]]] = {table}\n")
    return "\n".join(parts)


if __name__ == "__main__":
    page = (HERE.parent / "docs/options.md").read_text(encoding="utf-8")
    version = re.findall(r"<version>(.*?)<", (HERE.parent / "pom.xml").read_text("utf-8"))[0]
    module = f'{options_module(page)}\nVERSION = "{version}"\n'
    (HERE / "shardwright/_options.py").write_text(module, encoding="utf-8")
