"""FAISS's HNSW."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import faiss

from harness import faiss_index
from harness.dataset import K
from harness.engines.engine import Answer
from harness.engines.faiss_ivf import FaissEngine, time_search
from harness.faiss_index import Index

EF_CONSTRUCTION = 100


class FaissHnsw(FaissEngine):
    """Half precision reaches the recall of float32, which 8 bits do not, in half the reads."""

    def indexes(self, winners: Callable[[], Sequence[str]]) -> Iterator[str]:
        yield "HNSW16,SQfp16"

    def search(
        self, index: str, mode: str, probes: int, refine: int, queries: int, k: int = K
    ) -> Answer:
        graph = self.read(self.parts(index)[0])
        graph.hnsw.efSearch = probes
        return time_search(graph, self.queries[:queries], mode, k)

    def parts(self, index: str) -> list[Path]:
        def empty() -> Index:
            metric = faiss_index.METRICS["l2" if self.data.metric == "l2" else "ip"]
            graph = faiss.index_factory(self.data.dim, index, metric)
            graph.hnsw.efConstruction = EF_CONSTRUCTION
            return graph

        return [self.filled(index, empty)]
