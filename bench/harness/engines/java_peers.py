"""Lucene and JVector, through the programs in bench/peers, on the newest JDK that is installed."""

import os
import re
import shutil
import subprocess
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path

from harness.bench import ROOT, WORK, output_of
from harness.dataset import DataSet, K, prepared
from harness.engines.engine import Answer, Engine
from harness.engines.jvm import SearchJvm
from harness.release import SOURCES

PEERS = ROOT / "bench/peers"
# JVector's native kernels need it.
LEAST_JAVA = 22
BLOCK_ROWS = 65_536
WARM_UP_BEAM = 40
JVM_FLAGS = (
    "--add-modules=jdk.incubator.vector",
    "--enable-native-access=ALL-UNNAMED",
    "-XX:+UseParallelGC",
    "-Djvector.experimental.enable_native_vectorization=true",
)


def java_version(home: Path) -> int:
    release = home / "release"
    found = release.exists() and re.search(r'JAVA_VERSION="(\d+)', release.read_text())
    return int(found[1]) if found and (home / "bin/javac").exists() else 0


def newest_jdk() -> Path:
    given = os.environ.get("BENCH_PEER_JDK")
    homes = [Path(given)] if given else list(Path("/usr/lib/jvm").glob("*"))
    if max(map(java_version, homes), default=0) < LEAST_JAVA:
        raise RuntimeError(
            f"Lucene and JVector need a JDK {LEAST_JAVA} or newer. Name one in BENCH_PEER_JDK."
        )
    return max(homes, key=java_version)


@cache
def compiled() -> Path:
    """A folder of the peers' jars, and the classes that drive them."""
    jdk, folder, pom = newest_jdk(), WORK / "java-peers", PEERS / "pom.xml"
    installed = folder / "installed.xml"
    if not installed.exists() or installed.read_text() != pom.read_text():
        shutil.rmtree(folder, ignore_errors=True)
        goal = ["dependency:copy-dependencies", f"-DoutputDirectory={folder}"]
        output_of(["mvn", "-B", "-q", "-f", pom, *goal])
        shutil.copy(pom, installed)
    sources = [*PEERS.glob("*.java"), SOURCES / "SearchProtocol.java"]
    sources.append(SOURCES / "ColdQueries.java")
    output_of([jdk / "bin/javac", "-proc:none", "-cp", folder / "*", "-d", folder, *sources])
    return folder


class JavaPeer(Engine):
    """It has one index. In place of an index's name it takes one of `ways` to score rows."""

    program: str
    jar: str
    ways: tuple[str, ...]

    def __init__(self, data: DataSet, folder: Path) -> None:
        super().__init__(data, folder)
        self._classes = compiled()
        self._open: SearchJvm | None = None

    def setup(self) -> str:
        jar = next(self._classes.glob(f"{self.jar}-*.jar"))
        return f"{jar.stem}, Java {java_version(newest_jdk())}, {' '.join(self._jvm().facts)}"

    def indexes(self, winners: Callable[[], Sequence[str]]) -> Iterator[str]:
        return iter(self.ways)

    def search(
        self, index: str, mode: str, probes: int, refine: int, queries: int, k: int = K
    ) -> Answer:
        return self._jvm().search(index, mode, probes, refine, queries, k)

    def parts(self, index: str) -> list[Path]:
        return [self.stored("index", self._write)]

    def close(self) -> None:
        if self._open:
            self._open.close()
        self._open = None

    def _command(self, heap_bytes: int, action: str, index: Path) -> list[str]:
        java = [str(newest_jdk() / "bin/java"), *JVM_FLAGS, f"-Xmx{heap_bytes}"]
        program = ["-cp", f"{self._classes}{os.pathsep}{self._classes / '*'}", self.program]
        return [*java, *program, action, str(index), "l2" if self.data.metric == "l2" else "ip"]

    def _jvm(self) -> SearchJvm:
        if not self._open:
            command = self._command(2**31, "search", self.parts("")[0])
            self._open = SearchJvm(command, prepared(self.data.queries, self.data.metric))
            for way in self.ways:
                self._open.warm_up(way, WARM_UP_BEAM, WARM_UP_BEAM)
        return self._open

    def _write(self, folder: Path) -> None:
        """The program reads the rows from its standard input, as an .fbin file."""
        data = self.data
        folder.mkdir()
        command = self._command(2**30 + 8 * data.rows * data.dim, "build", folder)
        with subprocess.Popen(command, stdin=subprocess.PIPE) as jvm:
            assert jvm.stdin
            jvm.stdin.write(data.rows.to_bytes(4, "little") + data.dim.to_bytes(4, "little"))
            for first in range(0, data.rows, BLOCK_ROWS):
                rows = prepared(data.base[first : first + BLOCK_ROWS], data.metric)
                jvm.stdin.write(rows.tobytes())
        if jvm.returncode != 0:
            raise RuntimeError(f"{self.program} could not build {folder}.")


class Lucene(JavaPeer):
    program, jar, ways = "LucenePeer", "lucene-core", ("int8",)

    def refines(self, index: str) -> bool:
        return True


class JVector(JavaPeer):
    program, jar, ways = "JVectorPeer", "jvector", ("fused-pq", "float32")

    def cold(self, beam: int, queries: Path) -> str:
        """What ColdQueries.java prints for the way fused-pq."""
        return output_of([*self._command(2**31, "cold", self.parts("")[0]), queries, beam])
