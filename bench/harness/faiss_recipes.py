"""The IVF indexes that are worth trying in FAISS: first the scan, then the lists, then the rest.

Left out, as they lost on wordnet-384 and fashion-784 to 4-bit fast scan over two dimensions a code:
RaBitQ, residual codes, codes of four dimensions, and HNSW as the coarse quantizer.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from harness.dataset import DataSet
from harness.faiss_index import Recipe

WIDTHS = (192, 256, 384)
# Up to so many lists the sweep starts from the flat coarse quantizer, and above from fast scan.
FLAT_LISTS = 512


def usual_lists(data: DataSet) -> int:
    return int(2 ** round(math.log2(2 * math.sqrt(data.rows))))


def full_scan(data: DataSet, dimensions_per_code: int) -> Recipe:
    most = max(1, data.dim // dimensions_per_code)
    codes = max(count for count in range(1, most + 1) if data.dim % count == 0)
    # On unit rows L2 and IP rank alike.
    return Recipe("", usual_lists(data), f"PQ{codes}x4fs", "ip" if data.metric == "ip" else "l2")


def scans(data: DataSet) -> Iterator[Recipe]:
    """Ever more principal components, and then every dimension."""
    for width in WIDTHS:
        if width < data.dim and data.metric != "ip":
            yield Recipe(f"PCAR{width}", usual_lists(data), f"PQ{width // 2}x4fs", "l2")
    yield full_scan(data, 2)


def byte_refiner(data: DataSet) -> str:
    some = np.asarray(data.base[:1000], np.float32)
    holds_bytes = data.metric == "l2" and np.array_equal(some, some.clip(0, 255).round())
    return "SQ8_direct" if holds_bytes else "SQ8"


def with_other_router(recipe: Recipe) -> Recipe:
    return replace(recipe, router=f"{recipe.code},RFlat" if recipe.router == "Flat" else "Flat")


def sweep(data: DataSet, winners: Callable[[], list[Recipe]]) -> Iterator[Recipe]:
    """Changes one part at a time, and goes on in a direction for as long as that wins."""
    for scan in scans(data):
        recipe = replace(scan, refiner="SQfp16")
        recipe = recipe if recipe.lists <= FLAT_LISTS else with_other_router(recipe)
        yield recipe
        if winners() and recipe not in winners():
            break
    for recipe in winners()[:1]:
        for factor in (2, 0.5):
            other = recipe
            while other in winners() and 16 <= other.lists * factor <= data.rows // 64:
                other = replace(other, lists=int(other.lists * factor))
                yield other
    yield from [with_other_router(recipe) for recipe in winners()[:2]]
    yield from [replace(recipe, refiner=byte_refiner(data)) for recipe in winners()[:1]]
    # By default the scan goes list by list. Loop 10 goes query by query.
    yield from [replace(recipe, implem=10) for recipe in winners()]
