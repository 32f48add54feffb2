"""FAISS's id selectors and Lance's prefilter, each swept until it passes the recall."""

import shutil
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

import faiss
import lance
import numpy as np
import pyarrow as pa

from harness.curve import Point
from harness.dataset import Floats, Ids, K
from harness.engines.faiss_ivf import FaissIvf
from harness.faiss_index import Index
from harness.filter_cases import Case

RECALL = 0.95
FAST_SCAN_LISTS = (128, 512)
REFINES = (30, 60, 120, 240)
# A setting is given up when it is this much slower than the best that reached the recall.
NOISE = 1.3
LANCE_LISTS = 128
LANCE_QUERIES = 20


def sweep(
    case: Case, name: str, lists: int, search: Callable[[int], Ids], known: Sequence[Point]
) -> list[Point]:
    """Times more and more probes. `search` takes the probes."""
    limit = NOISE * min((p.seconds for p in known if p.recall >= RECALL), default=np.inf)
    points: list[Point] = []
    for probes in sorted({max(1, round(lists / 2 ** (step / 2))) for step in range(9)}):
        start = time.perf_counter()
        found = search(probes)
        seconds = (time.perf_counter() - start) / len(found)
        points.append(Point(name, probes, 0, case.recall(found), seconds))
        if points[-1].recall >= RECALL or seconds > limit:
            break
    return points


class FaissFilters:
    """One thread, with all of a case's queries in one call."""

    def __init__(self, engine: FaissIvf, base: Floats) -> None:
        recipes = (
            f"- {lists} PQ{base.shape[1] // 4}x4fs l2 Flat Flat 0" for lists in FAST_SCAN_LISTS
        )
        self._fast_scans = [engine.open(recipe) for recipe in recipes]
        ivf = faiss.extract_index_ivf(self._fast_scans[-1].base_index)
        self._ivf_flat = faiss.IndexIVFFlat(ivf.quantizer, ivf.d, ivf.nlist)
        self._ivf_flat.add(base)
        self._flat = faiss.IndexFlatL2(ivf.d)
        self._flat.add(base)

    def ivf(self, case: Case) -> list[Point]:
        bitmap = case.bitmap()
        selector = faiss.IDSelectorBitmap(bitmap)

        def search(index: Index, refine: int, probes: int) -> Ids:
            settings = faiss.SearchParametersIVF(sel=selector, nprobe=probes)
            if refine:
                settings = faiss.IndexRefineSearchParameters(
                    k_factor=refine / K, base_index_params=settings
                )
            return _search(index, case, settings)

        points: list[Point] = []
        for index in self._fast_scans:
            lists = faiss.extract_index_ivf(index.base_index).nlist
            for refine in REFINES:
                name = f"IVF{lists} fast scan, refine {refine}"
                points += sweep(case, name, lists, partial(search, index, refine), points)
        flat = self._ivf_flat
        name = f"IVF{flat.nlist},Flat"
        return points + sweep(case, name, flat.nlist, partial(search, flat, 0), points)

    def flat(self, case: Case) -> list[Point]:
        """Given an array of ids, a flat index reads just those rows."""
        ids = np.flatnonzero(case.passes)
        settings = faiss.SearchParameters(sel=faiss.IDSelectorArray(ids))
        runs = range(1 if case.share > 0.01 else 3)
        return [
            point
            for _ in runs
            for point in sweep(case, "Flat", 1, lambda _: _search(self._flat, case, settings), [])
        ]


def _search(index: Index, case: Case, settings: object) -> Ids:
    threads = faiss.omp_get_max_threads()
    faiss.omp_set_num_threads(1)
    found = index.search(case.queries, K, params=settings)[1]
    faiss.omp_set_num_threads(threads)
    return np.asarray(found)


class LanceFilters:
    """IVF_SQ, with a boolean column and a bitmap index for each case. It uses every core."""

    def __init__(self, folder: Path, base: Floats, cases: Iterable[Case]) -> None:
        if not folder.exists():
            partial_folder = folder.with_suffix(".partial")
            shutil.rmtree(partial_folder, ignore_errors=True)
            columns = {case.name: case.passes for case in cases}
            vectors = pa.FixedSizeListArray.from_arrays(base.reshape(-1), base.shape[1])
            dataset = lance.write_dataset(pa.table({"v": vectors, **columns}), partial_folder)
            dataset.create_index("v", "IVF_SQ", metric="l2", num_partitions=LANCE_LISTS)
            for name in columns:
                dataset.create_scalar_index(name, "BITMAP")
            partial_folder.rename(folder)
        self._dataset = lance.dataset(folder)

    def prefilter(self, case: Case) -> list[Point]:
        def search(use_index: bool, probes: int) -> Ids:
            found = np.full((LANCE_QUERIES, K), -1)
            for row, query in zip(found, case.queries, strict=False):
                nearest = {"column": "v", "q": query, "k": K, "nprobes": probes}
                ids = self._dataset.to_table(
                    ["_distance"],
                    nearest=nearest | {"use_index": use_index},
                    filter=f"{case.name} = true",
                    prefilter=True,
                    with_row_id=True,
                )["_rowid"]
                row[: len(ids)] = ids
            return found

        search(True, LANCE_LISTS)  # Fills its cache.
        points = sweep(case, "IVF_SQ", LANCE_LISTS, partial(search, True), [])
        if case.share <= 0.01:
            points += sweep(case, "no index", 1, partial(search, False), points)
        return points
