import subprocess
import sys
from pathlib import Path
from typing import Any

import faiss
import numpy as np
import pyarrow.parquet
import pytest
import shardwright
from conftest import DIM, clustered

ROWS = clustered(700, 7) + 3
IDS = np.random.default_rng(0).permutation(700) * 10**12 - 5


def written(folder: Path, factory: str, with_ids: bool, metric: int = faiss.METRIC_L2) -> Any:
    index = faiss.index_factory(DIM, factory, metric)
    index.train(ROWS)
    index.add_with_ids(ROWS, IDS) if with_ids else index.add(ROWS)
    faiss.write_index(index, str(folder / "a.faiss"))
    return index


def rows_by_id(file: Path, ids: Any) -> Any:
    table = pyarrow.parquet.read_table(file).to_pydict()
    assert sorted(table["id"]) == sorted(ids)
    by_id = dict(zip(table["id"], table["vector"], strict=True))
    return np.array([by_id[id] for id in ids])


@pytest.mark.parametrize(
    ("factory", "with_ids", "is_lossy"),
    [
        ("Flat", False, False),
        ("IDMap,Flat", True, False),
        ("IDMap2,HNSW8", True, False),
        ("IVF8,Flat", True, False),
        ("IDMap,IVF8,Flat", True, False),
        ("RR32,IVF8,Flat", True, False),
        ("PCAW32,Flat", False, False),
        ("IVF8,PQ8x4fs,RFlat", False, False),
        ("SQfp16", False, True),
        ("HNSW8,SQ8", False, True),
        ("IVF8,SQ8", True, True),
        ("IVF8,PQ16x4np", True, True),
        ("IVF8,PQ16x4fs", True, True),
        ("IVF8,PQ16x4fsr", True, True),
        ("PQ16x4fs", False, True),
        ("IVF8,RaBitQ", True, True),
        ("IVF8,RQ8x4fs_Nrq2x4", True, True),
        ("PCA24,IVF8,Flat", True, True),
    ],
)
def test_each_id_gets_its_vector(
    tmp_path: Path, factory: str, with_ids: bool, is_lossy: bool
) -> None:
    written(tmp_path, factory, with_ids)
    done = shardwright.from_faiss(tmp_path / "a.faiss", tmp_path / "a.parquet")
    assert (done.rows, done.dim, done.metric, done.is_lossy) == (700, DIM, "l2", is_lossy)
    found = rows_by_id(tmp_path / "a.parquet", IDS if with_ids else range(700))
    error = ((found - ROWS) ** 2).mean() / ROWS.var(0).mean()
    # Another row's vector would have an error of 2.
    assert 1e-9 < error < 0.5 if is_lossy else error < 1e-9


@pytest.mark.parametrize("factory", ["BFlat", "BIVF4", "BHNSW8"])
def test_a_binary_index_builds_under_hamming(tmp_path: Path, factory: str) -> None:
    codes = np.packbits(ROWS > 3, axis=1)
    index = faiss.index_binary_factory(DIM, factory)
    index.train(codes)
    index.add(codes)
    faiss.write_index_binary(index, str(tmp_path / "a.faiss"))
    done = shardwright.from_faiss(tmp_path / "a.faiss", tmp_path / "a.parquet")
    assert (done.metric, done.dim, done.is_lossy) == ("hamming", DIM, False)
    assert (rows_by_id(tmp_path / "a.parquet", range(700)) == codes).all()


def test_the_command_says_what_is_lost_and_its_rows_build(tmp_path: Path) -> None:
    original = written(tmp_path, "L2norm,IVF8,SQ8", True, faiss.METRIC_INNER_PRODUCT)
    command = [sys.executable, "-m", "shardwright", "from-faiss", "a.faiss", "a.parquet"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "lossy" in done.stderr and "lengths" in done.stderr and "--metric ip" in done.stderr

    table = pyarrow.parquet.read_table(tmp_path / "a.parquet")
    shardwright.build(table, tmp_path / "a.index", metric="ip", delta="float32", progress=False)
    faiss.extract_index_ivf(original).nprobe = 8
    with shardwright.open(tmp_path / "a.index") as index:
        ours = index.search(ROWS[:20], 3, exhaustive=True).ids
    assert (ours == original.search(ROWS[:20], 3)[1]).mean() > 0.95


def test_a_file_that_will_not_do_leaves_nothing(tmp_path: Path) -> None:
    written(tmp_path, "IVF8,RaBitQfs", True)
    (tmp_path / "cut.faiss").write_bytes((tmp_path / "a.faiss").read_bytes()[:2000])
    (tmp_path / "text.faiss").write_text("no index")
    faiss.write_index(faiss.IndexFlatL2(4), str(tmp_path / "empty.faiss"))
    for name in ("a.faiss", "cut.faiss", "text.faiss", "empty.faiss", "none.faiss"):
        with pytest.raises(shardwright.BadInputError, match=name):
            shardwright.from_faiss(tmp_path / name, tmp_path / "a.parquet")
    assert not list(tmp_path.glob("*parquet*"))
    with pytest.raises(shardwright.BadInputError, match="exists"):
        shardwright.from_faiss(tmp_path / "a.faiss", tmp_path / "cut.faiss")
