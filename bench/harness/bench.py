"""What a section works with: the data sets, our commands, and folders."""

import os
import shlex
import shutil
import subprocess
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from harness.cost import Cost, measured
from harness.dataset import DataSet
from harness.log import log

ROOT = Path(__file__).resolve().parents[2]
WORK = Path(os.environ.get("BENCH_WORK", ROOT / "bench/work")).resolve()
HEADLINE_SETS = ("sentences-384", "tokens-768", "words-300", "wordnet-384")
QUICK_SET = "windows-384"
BUILD_HEAP = "2g"


def output_of(
    command: Sequence[object], env: Mapping[str, str] | None = None, timeout: float | None = None
) -> str:
    """Runs a command to its end. Its standard error is shown only if it fails."""
    words = [str(word) for word in command]
    done = subprocess.run(
        words, env=os.environ | dict(env or {}), capture_output=True, text=True, timeout=timeout
    )
    if done.returncode != 0:
        raise RuntimeError(f"{shlex.join(words)} failed:\n{done.stderr[-4000:]}")
    return done.stdout


def seconds_of(command: Sequence[object], env: Mapping[str, str] | None = None) -> float:
    """The wall time of a whole process."""
    start = time.perf_counter()
    output_of(command, env)
    return time.perf_counter() - start


def bytes_in(path: Path) -> int:
    """Of a file, or of all the files in a folder."""
    return sum(file.stat().st_size for file in (path, *path.rglob("*")) if file.is_file())


@cache
def java_command() -> tuple[str, ...]:
    return tuple(output_of([ROOT / "bench/java"]).splitlines())


@cache
def job_jar_time(home: Path) -> float:
    """Builds the job's jar if it is stale, so that no timed command does."""
    output_of([home / "submit", "--dry-run"])
    return (home / "spark-job/target/shardwright-job.jar").stat().st_mtime


def submit(home: Path, *arguments: object) -> Cost:
    """Runs a checkout's ./submit on embedded Spark."""
    job_jar_time(home)
    command = [home / "submit", "--driver-memory", BUILD_HEAP, *arguments]
    return measured(lambda: output_of(command, {"SPARK_HOME": ""}))


def settle(files: Iterable[Path]) -> None:
    """Puts an input in the page cache, and leaves the disk nothing to do for an earlier run."""
    os.sync()
    for file in files:
        file.read_bytes()


@dataclass(frozen=True)
class Bench:
    """With `quick`, every data set is the smallest one, and sections shorten their loops."""

    data_folder: Path
    work: Path
    sets: Sequence[str]
    peers: Sequence[str]
    results: Path
    figures: Path
    quick: bool
    only_prepare: bool
    keep_indexes: bool
    rows: int | None = None

    def wants(self, peer: str) -> bool:
        return not self.peers or peer in self.peers

    def data(self, name: str) -> DataSet:
        folder = self.data_folder / (QUICK_SET if self.quick else name)
        if not (folder / "dataset.yaml").exists():
            raise RuntimeError(f"{folder} has no dataset.yaml. Make it with `bench/run data`.")
        return DataSet(folder)

    def data_sets(self) -> list[DataSet]:
        """Those that the user chose, or else the four of the headline."""
        return list(dict.fromkeys(self.data(name) for name in self.sets or HEADLINE_SETS))

    def scratch(self, name: str) -> Path:
        """A path at which nothing exists."""
        path = ROOT / "bench/target/scratch" / name
        shutil.rmtree(path, ignore_errors=True)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def index(self, data: DataSet, *flags: object) -> Path:
        """Our index of `data`, built with these flags unless this jar has built it already."""
        folder = self._index_folder(data, flags)
        marker = Cost.file_of(folder)
        if not marker.exists() or not (
            self.keep_indexes or marker.stat().st_mtime > job_jar_time(ROOT)
        ):
            self.build(data, *flags)
        return folder

    def build(self, data: DataSet, *flags: object) -> float:
        """Builds that index anew, and returns the seconds of the whole process."""
        folder = self._index_folder(data, flags)
        folder.parent.mkdir(parents=True, exist_ok=True)
        Cost.file_of(folder).unlink(missing_ok=True)
        shutil.rmtree(folder, ignore_errors=True)
        job_jar_time(ROOT)
        settle(data.parquet().iterdir())
        source = ["--input", data.parquet(), "--metric", data.metric]
        cost = submit(ROOT, "build", *source, "--output", folder, *flags)
        cost.save(folder)
        log(f"built {folder.name} in {cost}")
        return cost.seconds

    def submit(self, *arguments: object) -> float:
        """Runs ./submit on embedded Spark, and returns its seconds."""
        return submit(ROOT, *arguments).seconds

    def shardwright(self, *arguments: object) -> str:
        """Runs ./shardwright, and returns its standard output."""
        return output_of([ROOT / "shardwright", *arguments])

    def java(self, name: str, *arguments: object, flags: Sequence[str] = ()) -> str:
        """Runs a class of io.shardwright.bench, and returns its standard output."""
        return output_of([*java_command(), *flags, f"io.shardwright.bench.{name}", *arguments])

    def _index_folder(self, data: DataSet, flags: Sequence[object]) -> Path:
        name = "".join([data.name, *map(str, flags)]).replace("/", "_")
        return ROOT / "bench/target/indexes" / f"{name}.index"
