"""Searches one of our indexes through the public Java API."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from harness.bench import job_jar_time
from harness.curve import Point
from harness.dataset import DataSet, Floats, K
from harness.engines.engine import Answer, Engine
from harness.engines.jvm import SearchJvm
from harness.release import CURRENT, Release, first_release

# The ways that take a recall get it as `probes`, in SearchEngine.java's scale: 1 - 10 / probes.
RECALL_SCALE = 10
RECALL_WAYS = ("recall", "recall+refine")


def probes_for(recall: float) -> int:
    return round(RECALL_SCALE / (1 - recall))


def open_index(release: Release, index: Path, queries: Floats) -> SearchJvm:
    jvm = SearchJvm([*release.java(), "io.shardwright.bench.SearchEngine", index], queries)
    jvm.warm_up("default", 0, 0)
    return jvm


class OurEngine(Engine):
    """It has one index. In place of an index's name it takes a way to set the effort."""

    def __init__(self, data: DataSet, index: Path, release: Release = CURRENT) -> None:
        super().__init__(data, index.parent)
        self._index, self._release = index, release
        self._open: SearchJvm | None = None

    @property
    def lists(self) -> int:
        return int(self._jvm().facts[1])

    def setup(self) -> str:
        kernels, _, java = self._jvm().facts
        return f"{kernels} kernels, Java {java}"

    def indexes(self, winners: Callable[[], Sequence[str]]) -> Iterator[str]:
        yield from RECALL_WAYS
        yield "fixed"
        if self.data.metric != "ip":
            yield "adaptive"

    def probe_range(self, index: str, k: int) -> tuple[int, int]:
        return (probes_for(0.5), probes_for(0.9995)) if index in RECALL_WAYS else (1, self.lists)

    def refines(self, index: str) -> bool:
        return index != "recall"

    def search(
        self, index: str, mode: str, probes: int, refine: int, queries: int, k: int = K
    ) -> Answer:
        return self._jvm().search(index, mode, probes, refine, queries, k)

    def describe(self, point: Point) -> str:
        if point.index not in RECALL_WAYS:
            return super().describe(point)
        refine = f", {point.refine}" if point.refine else ""
        return f"recall({1 - RECALL_SCALE / point.probes:.3f}){refine}"

    def parts(self, index: str) -> list[Path]:
        return [self._index]

    def close(self) -> None:
        if self._open:
            self._open.close()
        self._open = None

    def _jvm(self) -> SearchJvm:
        self._open = self._open or open_index(self._release, self._index, self.data.queries)
        return self._open


class FirstRelease(OurEngine):
    """It builds its own index, with default flags."""

    def __init__(self, data: DataSet, folder: Path) -> None:
        release = first_release()
        super().__init__(data, folder / "default.index", release)
        build = ["build", "--input", data.parquet(), "--metric", data.metric]
        # Builds its jar, which must not count as building the index.
        job_jar_time(release.home)
        self.stored(self._index.name, lambda path: release.submit(*build, "--output", path))
