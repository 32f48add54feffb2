#!/usr/bin/env python3
"""Records the flags, JSON fields, routes and metrics that the built product really has.

api/record.py           writes the lists in this folder anew
api/record.py --check   fails if they differ from the product, or lack a line of the baseline's
"""

import json
import re
import struct
import subprocess
import sys
import tempfile
import urllib.error
import urllib.request
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
# Objects whose keys come from the data, not from the product.
OPEN_OBJECTS = {"attributes", "phase_seconds", "rows_set_aside"}


def run(*command: object) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{' '.join(words)} failed:\n{done.stderr}")
    return done.stdout


def flags_of(command: str) -> list[str]:
    """The command and its flags, and a line for each choice of a flag that has choices."""
    lines = [command]
    option = r"^ {2,6}(?:(-\w), )?(--?[\w-]+)(?:=(\S+)|(?: [A-Z]+)?(?:  |$))"
    for short, flag, label in re.findall(option, run(*f"./{command} --help".split()), re.M):
        lines += [f"{command} {name}" for name in (short, flag) if name]
        lines += [f"{command} {flag} {choice}" for choice in label.split("|") if "|" in label]
    return lines


def flags() -> Iterator[str]:
    commands = []
    for launcher in ("shardwright", "submit"):
        listing = run(f"./{launcher}", "--help").split("Commands:")[1].split("\n\n")[0]
        names = re.findall(r"^  ([a-z][\w-]*)", listing, re.M)
        commands += [launcher, *(f"{launcher} {name}" for name in names)]
    with ThreadPoolExecutor(2) as pool:
        for lines in pool.map(flags_of, commands):
            yield from lines


def fields(path: str, value: Any) -> Iterator[str]:
    if isinstance(value, list):
        for item in value:
            yield from fields(path + "[]", item)
    elif isinstance(value, dict):
        for name, inner in value.items():
            yield f"{path}.{name}"
            if name not in OPEN_OBJECTS:
                yield from fields(f"{path}.{name}", inner)


def command_fields(index: Path) -> Iterator[str]:
    queries, truth = index.with_name("queries.fbin"), index.with_name("truth.ibin")
    queries.write_bytes(struct.pack("<2i384f", 1, 384, *range(384)))
    truth.write_bytes(struct.pack("<12i", 1, 10, *range(10)))
    for name, arguments in {
        "eval": [
            index,
            "--queries",
            queries,
            "--groundtruth",
            truth,
            "--recall=0.9",
            "--format=json",
        ],
        "search": [index, "--like", 0, "--with-attributes", "--format", "jsonl"],
        "info": [index, "--json"],
        "history": [index, "--json"],
        "plan": ["--rows", "1M", "--dim", 8, "--json"],
    }.items():
        yield from fields(f"{name} ", json.loads(run("./shardwright", name, *arguments)))


def fetch(url: str, body: object = None) -> bytes:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with direct.open(url, None if body is None else json.dumps(body).encode()) as reply:
            return reply.read()
    except urllib.error.HTTPError as refusal:
        return refusal.read()


def server_lists(address: str) -> tuple[list[str], list[str]]:
    """The routes with the metrics, and the JSON fields of requests and replies."""
    description = json.loads(fetch(f"{address}/openapi.json"))
    paths = description["paths"]
    routes = [f"{method.upper()} {path}" for path in paths for method in paths[path]]
    metrics = re.findall(r"^# TYPE (\S+)", fetch(f"{address}/metrics").decode(), re.M)
    schemas = description["components"]["schemas"]
    names = [
        f"request {schema}.{name}"
        for schema in ("Options", "Search", "Batch", "Fetch")
        for name in schemas[schema]["properties"]
    ]
    for path, body in {
        "/v1/search": {"id": 0, "with_attributes": True, "with_vectors": True, "page": "first"},
        "/v1/search/batch": {"ids": [0], "with_attributes": True},
        "/v1/fetch": {"ids": [0], "with_vectors": True},
        "/health": None,
        "/refused": None,
    }.items():
        names += fields(f"reply {path} ", json.loads(fetch(address + path, body)))
    grouped = json.loads(fetch(f"{address}/v1/search", {"id": 0, "group_by": "category"}))
    names += fields("reply /v1/search ", grouped)
    return routes + [f"metric {name}" for name in metrics], names


def build_index(index: Path) -> Iterator[str]:
    """Makes an index that gives every field a value, as it is extended and misses its target.

    Yields the fields that the jobs print on the way.
    """
    source = ["--input", "examples/words.parquet", "--row-ids"]
    for launcher, name, *arguments in (
        ("./submit", "build", *source, "--output", index, "--attributes=category", "--delta=none"),
        ("./submit", "extend", *source, "--index", index),
        ("./shardwright", "vacuum", index),
        ("./shardwright", "pull", index, "--output", index.with_name("copy")),
    ):
        yield from fields(f"{name} ", json.loads(run(launcher, name, *arguments, "--json")))
    refusal = subprocess.run([ROOT / "shardwright", "history", "--json"], capture_output=True)
    yield from fields("failure ", json.loads(refusal.stdout))


def observe() -> dict[str, set[str]]:
    with tempfile.TemporaryDirectory() as folder:
        index = Path(folder) / "words.index"
        names = [*build_index(index), *command_fields(index)]
        command = [f"{ROOT}/shardwright", "serve", str(index), "--port=0"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                line = next(line for line in server.stderr or [] if line.startswith("Serving"))
                routes, http_names = server_lists(line.split()[-1].rstrip("/"))
            finally:
                server.terminate()
    return {"flags.txt": set(flags()), "json.txt": {*names, *http_names}, "routes.txt": set(routes)}


def faults(name: str, present: set[str]) -> Iterator[str]:
    baseline = (HERE / "baseline").read_text().strip()
    promised = set(run("git", "show", f"{baseline}:api/{name}").splitlines())
    recorded = set((HERE / name).read_text().splitlines())
    for line in sorted(promised - present):
        yield f"api/{name}: '{line}' was released, and is gone. Bring it back."
    for line in sorted((recorded ^ present) - (promised - present)):
        state = "new" if line in present else "gone"
        yield f"api/{name}: '{line}' is {state}. If that is meant, run api/record.py."


def main() -> None:
    if sys.argv[1:] not in ([], ["--check"]):
        sys.exit(__doc__)
    lists = observe()
    if not sys.argv[1:]:
        for name, lines in lists.items():
            (HERE / name).write_text("".join(f"{line}\n" for line in sorted(lines)))
    elif found := [fault for name, lines in lists.items() for fault in faults(name, lines)]:
        sys.exit("\n".join(found))
    print(", ".join(f"{name}: {len(lines)} lines" for name, lines in lists.items()))


if __name__ == "__main__":
    main()
