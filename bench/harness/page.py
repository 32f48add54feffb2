"""Keeps each section's results in a file, and copies their tables into the page."""

import json
import os
import platform
import re
import time
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from harness.bench import ROOT, output_of
from harness.log import log
from harness.table import Table

PAGE = ROOT / "docs/benchmarks.md"
BLOCK = re.compile(r"(<!-- table (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    processor = cpuinfo.read_text() if cpuinfo.exists() else ""
    model = re.search(r"model name\s*: (.*)", processor)
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    home = os.environ.get("JAVA_HOME")
    java = " ".join(output_of([f"{home}/bin/java" if home else "java", "--version"]).split()[:2])
    cpu = model[1] if model else platform.machine()
    if " avx2 " in processor:
        cpu += " with AVX-512" if " avx512f " in processor else " with AVX2"
    return f"{cpu}, {os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}, {java}"


def save(folder: Path, section: str, tables: Sequence[Table]) -> None:
    result = {
        "date": time.strftime("%Y-%m-%d"),
        "machine": machine(),
        "tables": [asdict(table) for table in tables],
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{section}.json").write_text(json.dumps(result, indent=1, ensure_ascii=False) + "\n")


def update(folder: Path) -> None:
    tables: dict[str, Table] = {}
    runs: dict[tuple[str, str], list[str]] = {}
    for file in sorted(folder.glob("*.json")):
        result = json.loads(file.read_text())
        tables |= {table["name"]: Table(**table) for table in result["tables"]}
        runs.setdefault((result["machine"], result["date"]), []).append(f"`{file.stem}`")
    rows = [[", ".join(sections), *run] for run, sections in runs.items()]
    tables["machine"] = Table("machine", ["Sections", "Machine", "Date"], rows)
    unplaced = set(tables)

    def fill(block: re.Match[str]) -> str:
        table = tables.get(block[2])
        unplaced.discard(block[2])
        return f"{block[1]}{table.markdown() if table else 'Not measured yet.'}\n{block[3]}"

    for page in (PAGE, PAGE.with_name("codecs.md"), ROOT / "README.md"):
        page.write_text(BLOCK.sub(fill, page.read_text()))
    for name in sorted(unplaced):
        log(f"{PAGE.name} has no place for the table {name}")
