"""Talks to a JVM that searches on request. SearchProtocol.java is the other side."""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from harness.dataset import Floats, K, write_bin
from harness.engines.engine import Answer

WARM_UP_CPU_SECONDS = 1
WARM_UP_QUERIES = 200


class SearchJvm:
    """The command gets a file of the queries as its last argument. `facts` is its first line."""

    def __init__(self, command: Sequence[object], queries: Floats) -> None:
        self._count = len(queries)
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "queries.fbin"
            write_bin(file, queries)
            self._jvm = subprocess.Popen(
                [*map(str, command), file], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
            )
            self.facts = self._answer()

    def warm_up(self, way: str, probes: int, refine: int) -> None:
        for mode in ("single", "batch"):
            spent = 0.0
            while spent < WARM_UP_CPU_SECONDS:
                spent += self.search(way, mode, probes, refine, WARM_UP_QUERIES)[2]

    def search(
        self, way: str, mode: str, probes: int, refine: int, queries: int, k: int = K
    ) -> Answer:
        count = min(queries, self._count)
        print(way, mode, probes, refine, count, k, file=self._jvm.stdin, flush=True)
        wall, cpu, *ids = self._answer()
        return np.array(ids, np.int64).reshape(-1, k), float(wall), float(cpu)

    def close(self) -> None:
        self._jvm.communicate()

    def _answer(self) -> list[str]:
        words = self._jvm.stdout.readline().split() if self._jvm.stdout else []
        if not words:
            raise RuntimeError("The search JVM ended early.")
        return words
