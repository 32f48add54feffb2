"""Runs the sections of docs/benchmarks.md, and writes their tables into that page."""

import argparse
import importlib
import os
import pkgutil
import sys
import time
import traceback
from pathlib import Path
from types import ModuleType

from harness import page, sections
from harness.bench import QUICK_SET, ROOT, WORK, Bench
from harness.log import log
from harness.peers import BUILDERS, PEERS
from harness.sources import SOURCES

RESULTS = ROOT / "bench/results"
FIRST = ("data", "build", "search")


def find_sections() -> dict[str, ModuleType]:
    names = [module.name for module in pkgutil.iter_modules(sections.__path__)]
    names.sort(key=lambda name: FIRST.index(name) if name in FIRST else len(FIRST))
    return {name: importlib.import_module(f"harness.sections.{name}") for name in names}


def parse_arguments(known: dict[str, ModuleType]) -> argparse.Namespace:
    lines = [f"  {name:12} {str(module.__doc__).splitlines()[0]}" for name, module in known.items()]
    parser = argparse.ArgumentParser(
        "bench/run",
        description=__doc__,
        epilog="\n".join(["sections:", *lines]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("sections", nargs="*", metavar="SECTION", help="default: all")
    data = os.environ.get("BENCH_DATA", WORK / "data")
    add("--data", type=Path, default=data, help="the folder of the data sets (BENCH_DATA)")
    add("--set", action="append", help="a folder in --data, in cuVS Bench layout; repeatable")
    peers = [*(peer.name for peer in PEERS), *BUILDERS]
    add("--peer", action="append", choices=peers, help="prepare or time only this one; repeatable")
    add("--quick", action="store_true", help=f"try the sections on {QUICK_SET}")
    add("--prepare", action="store_true", help="do only the untimed work, such as tuning peers")
    add("--keep-indexes", action="store_true", help="reuse indexes that an older jar built")
    add("--rows", type=int, help="the size of a section that makes its own rows, such as large")
    add("--page", action="store_true", help="run nothing; rewrite the page from bench/results")
    arguments = parser.parse_args()
    for name in set(arguments.sections) - set(known):
        parser.error(f"there is no section {name}. Choose from: {', '.join(known)}")
    return arguments


def run_section(name: str, section: ModuleType, bench: Bench) -> None:
    start = time.perf_counter()
    if hasattr(section, "prepare"):
        section.prepare(bench)
    if not bench.only_prepare:
        tables = section.run(bench)
        page.save(bench.results, name, tables)
        for table in tables:
            print(f"\n{table.name}\n\n{table.markdown()}\n", flush=True)
    log(f"{name} took {time.perf_counter() - start:.0f} s")


def main() -> int:
    known = find_sections()
    arguments = parse_arguments(known)
    # A trial, or a run on other data, leaves the page alone. Only search keeps results set by set.
    adds_sets = arguments.sections == ["search"] and set(arguments.set or []) <= set(SOURCES)
    is_official = not (arguments.quick or arguments.prepare) and (adds_sets or not arguments.set)
    results = RESULTS if is_official else ROOT / "bench/target/results"
    bench = Bench(
        data_folder=arguments.data.resolve(),
        work=WORK,
        sets=arguments.set or [],
        peers=arguments.peer or [],
        results=results,
        figures=page.PAGE.with_suffix("") if is_official else results,
        quick=arguments.quick,
        only_prepare=arguments.prepare,
        keep_indexes=arguments.keep_indexes,
        rows=arguments.rows,
    )
    failed = []
    for name in [] if arguments.page else arguments.sections or known:
        try:
            run_section(name, known[name], bench)
        except Exception:
            traceback.print_exc()
            failed.append(name)
    if is_official:
        page.update(RESULTS)
    if failed:
        log(f"failed: {', '.join(failed)}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
