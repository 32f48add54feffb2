"""The Shardwrights that can be measured: this checkout, and the first release."""

import os
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from harness.bench import ROOT, WORK, java_command, output_of, submit
from harness.cost import Cost
from harness.log import log

FIRST_COMMIT = "338e0f6"
SOURCES = ROOT / "bench/src/main/java/io/shardwright/bench"


@dataclass(frozen=True)
class Release:
    """`java` gives a command whose class path has this checkout's SearchEngine."""

    home: Path
    java: Callable[[], Sequence[str]]

    def submit(self, *arguments: object) -> Cost:
        return submit(self.home, *arguments)

    def shardwright(self, *arguments: object) -> str:
        return output_of([self.home / "shardwright", *arguments])


CURRENT = Release(ROOT, java_command)


def unpack_first_release(home: Path) -> None:
    log(f"taking the first release, commit {FIRST_COMMIT}, from git")
    partial = home.with_suffix(".partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    archive = partial / "source.tar"
    output_of(["git", "-C", ROOT, "archive", "--output", archive, FIRST_COMMIT])
    output_of(["tar", "-xf", archive, "-C", partial])
    archive.unlink()
    partial.rename(home)


@cache
def first_release() -> Release:
    """Its own launchers build its jars. BENCH_FIRST_RELEASE names a checkout to use instead."""
    given = os.environ.get("BENCH_FIRST_RELEASE")
    home = Path(given).resolve() if given else WORK / "first-release"
    if not given and not home.exists():
        unpack_first_release(home)
    if not (home / "submit").exists():
        raise RuntimeError(f"{home} has no ./submit. Name a checkout of {FIRST_COMMIT}.")

    @cache
    def java() -> list[str]:
        *command, jar = output_of([home / "bench/java"]).splitlines()
        classes = WORK / "first-release-classes"
        javac = Path(command[0]).resolve().with_name("javac")
        sources = [SOURCES / "SearchEngine.java", SOURCES / "SearchProtocol.java"]
        output_of([javac, "-proc:none", "-cp", jar, "-d", classes, *sources])
        return [*command, f"{classes}{os.pathsep}{jar}"]

    return Release(home, java)
