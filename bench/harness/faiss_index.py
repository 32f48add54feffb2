"""How a FAISS index is named, trained and put together."""

import re
from dataclasses import astuple, dataclass
from typing import Any

import faiss

from harness.dataset import Floats

Index = Any
ROWS_PER_LIST = 64
KMEANS_ITERATIONS = 10
CODEBOOK_ROWS = 16_384
METRICS = {"l2": faiss.METRIC_L2, "ip": faiss.METRIC_INNER_PRODUCT}


@dataclass(frozen=True)
class Recipe:
    """An IVF index with refinement. The parts are in the words of FAISS's index factory."""

    transform: str
    lists: int
    code: str
    metric: str
    router: str = "Flat"
    refiner: str = "Flat"
    implem: int = 0

    @property
    def name(self) -> str:
        return " ".join(str(part) or "-" for part in astuple(self))

    @staticmethod
    def parse(name: str) -> "Recipe":
        transform, lists, code, metric, router, refiner, implem = name.split()
        return Recipe(transform.strip("-"), int(lists), code, metric, router, refiner, int(implem))

    @property
    def scan_factory(self) -> str:
        return f"{self.transform},IVF{self.lists},{self.code}".lstrip(",")

    def describe(self) -> str:
        router = "" if self.router == "Flat" else f"({self.router})"
        factory = re.sub(r"IVF\d+", lambda ivf: ivf[0] + router, self.scan_factory)
        implem = f", implem {self.implem}" if self.implem else ""
        return f"{factory},Refine({self.refiner}), {self.metric.upper()}{implem}"

    def training_rows(self) -> int:
        return max(ROWS_PER_LIST * self.lists, CODEBOOK_ROWS)


def train_scan(recipe: Recipe, sample: Floats) -> Index:
    """The index without its refinement, with centroids by SuperKMeans. `sample` is shuffled."""
    index = faiss.index_factory(sample.shape[1], recipe.scan_factory, METRICS[recipe.metric])
    rows = sample
    if recipe.transform:
        transform = faiss.downcast_VectorTransform(index.chain.at(0))
        transform.train(sample[:CODEBOOK_ROWS])
        rows = transform.apply(sample)
    settings = faiss.SuperKMeansParameters()
    settings.niter = KMEANS_ITERATIONS
    settings.min_points_per_centroid = 1
    kmeans = faiss.SuperKMeans(rows.shape[1], recipe.lists, settings)
    kmeans.train(rows)
    centroids = faiss.vector_to_array(kmeans.centroids).reshape(recipe.lists, -1)
    if recipe.metric == "ip":
        faiss.normalize_L2(centroids)
    faiss.extract_index_ivf(index).quantizer.add(centroids)
    index.train(sample[:CODEBOOK_ROWS])
    return index


def train_refiner(recipe: Recipe, sample: Floats) -> Index:
    refiner = faiss.index_factory(sample.shape[1], recipe.refiner, METRICS[recipe.metric])
    refiner.train(sample[:CODEBOOK_ROWS])
    return refiner


def assemble(recipe: Recipe, scan: Index, refiner: Index) -> Index:
    """Joins the two, and gives `scan` the recipe's coarse quantizer and scan loop."""
    ivf = faiss.downcast_index(faiss.extract_index_ivf(scan))
    ivf.implem = recipe.implem
    index = faiss.IndexRefine(scan, refiner)
    if recipe.router != "Flat":
        centroids = ivf.quantizer.reconstruct_n(0, recipe.lists)
        router = faiss.index_factory(ivf.d, recipe.router, ivf.metric_type)
        if isinstance(router, faiss.IndexRefine):
            faiss.downcast_index(router.base_index).pq.cp.min_points_per_centroid = 1
        router.train(centroids)
        router.add(centroids)
        router.thisown = False
        ivf.quantizer = router
    return index


def configure(index: Index, probes: int, refine: int, k: int) -> None:
    """Also takes a bare HNSW index, whose `probes` is efSearch."""
    if isinstance(index, faiss.IndexHNSW):
        index.hnsw.efSearch = probes
        return
    ivf = faiss.extract_index_ivf(index.base_index)
    ivf.nprobe = probes
    index.k_factor = (refine + 0.5) / k
    router = faiss.downcast_index(ivf.quantizer)
    if isinstance(router, faiss.IndexHNSW):
        router.hnsw.efSearch = max(16, probes * 3 // 2)
    elif isinstance(router, faiss.IndexRefine):
        router.k_factor = max(2, 8 / probes)
