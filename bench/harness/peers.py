"""The engines that ours is raced against, and their indexes and settings on disk."""

import importlib
from dataclasses import dataclass
from pathlib import Path

from harness.bench import Bench
from harness.dataset import DataSet
from harness.engines.engine import Engine

OURS, FIRST_RELEASE = "Shardwright", "First release"


@dataclass(frozen=True)
class Peer:
    """`name` is for --peer. `engine` is a class in harness.engines."""

    name: str
    label: str
    engine: str

    def folder(self, bench: Bench, data: DataSet) -> Path:
        return bench.work / "peers" / data.name / self.name

    def open(self, bench: Bench, data: DataSet) -> Engine:
        module, name = self.engine.split(".")
        kind = getattr(importlib.import_module(f"harness.engines.{module}"), name)
        return kind(data, self.folder(bench, data))


PEERS = (
    Peer("first-release", FIRST_RELEASE, "shardwright.FirstRelease"),
    Peer("symphonyqg", "SymphonyQG", "symphonyqg.SymphonyQG"),
    Peer("faiss", "FAISS IVF", "faiss_ivf.FaissIvf"),
    Peer("scann", "ScaNN", "scann.ScaNN"),
    Peer("faiss-hnsw", "FAISS HNSW", "faiss_hnsw.FaissHnsw"),
    Peer("lucene", "Lucene", "java_peers.Lucene"),
    Peer("jvector", "JVector", "java_peers.JVector"),
)
# They run in the build section alone.
BUILDERS = ("pylance", "autofaiss")
