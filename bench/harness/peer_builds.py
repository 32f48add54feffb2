"""One peer's build, or the recall of what it built: build|recall PEER SETTING DATA_SET FOLDER.

Each peer is imported only when it runs, since the whole process is timed.
"""

import logging
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from harness.dataset import DataSet, Floats, Ids, K, prepared

# Generous, so that a recall below the goal is the index's fault.
PROBES, REFINE, QUERIES = 128, 200, 200
LANCE_METRICS = {"cosine": "cosine", "l2": "l2", "ip": "dot"}


def read_vectors(file: Path, dim: int) -> Floats:
    column = pq.read_table(file, columns=["embedding"], use_threads=False)["embedding"]
    whole = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    return np.asarray(whole.flatten().to_numpy().reshape(-1, dim))


def read_all(data: DataSet) -> list[Floats]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        files = sorted(data.parquet().iterdir())
        return list(pool.map(lambda file: read_vectors(file, data.dim), files))


def build_faiss(setting: str, data: DataSet, folder: Path) -> None:
    import faiss

    from harness import faiss_index

    recipe = faiss_index.Recipe.parse(setting)
    parts = read_all(data)
    if data.metric == "cosine":
        for part in parts:
            faiss.normalize_L2(part)
    random, share = np.random.default_rng(0), recipe.training_rows() / data.rows
    sample = np.concatenate([part[random.random(len(part)) < share] for part in parts])
    sample = sample[random.permutation(len(sample))]
    scan = faiss_index.train_scan(recipe, sample)
    index = faiss_index.assemble(recipe, scan, faiss_index.train_refiner(recipe, sample))
    faiss_index.configure(index, 1, K, K)
    for part in parts:
        index.add(part)
    faiss.write_index(index, str(folder / "index"))


def build_autofaiss(_: str, data: DataSet, folder: Path) -> None:
    import autofaiss
    import faiss

    index, _info = autofaiss.build_index(
        str(data.parquet()),
        # Its own saving fails on NumPy 2.
        save_on_disk=False,
        file_format="parquet",
        metric_type="l2" if data.metric == "l2" else "ip",
        # Given a setting, it skips its search for one.
        index_param=f"efSearch={PROBES}",
        max_index_memory_usage="8G",
        current_memory_available="16G",
        verbose=logging.ERROR,
    )
    faiss.write_index(index, str(folder / "index"))


def build_lance(setting: str, data: DataSet, folder: Path) -> None:
    import lance

    index_type, lists = setting.split()
    vectors = [pa.FixedSizeListArray.from_arrays(p.reshape(-1), data.dim) for p in read_all(data)]
    table = pa.table({"id": np.arange(data.rows), "embedding": pa.chunked_array(vectors)})
    lance.write_dataset(table, folder / "index").create_index(
        "embedding",
        index_type,
        metric=LANCE_METRICS[data.metric],
        num_partitions=int(lists),
        sample_rate=64,
        max_iters=10,
    )


def search_faiss(data: DataSet, folder: Path) -> Ids:
    import faiss

    from harness import faiss_index

    index = faiss.read_index(str(folder / "index"))
    faiss_index.configure(index, PROBES, REFINE, K)
    return np.asarray(index.search(prepared(data.queries[:QUERIES], data.metric), K)[1])


def search_lance(data: DataSet, folder: Path) -> Ids:
    import lance

    dataset = lance.dataset(folder / "index")
    nearest = {"column": "embedding", "k": K, "nprobes": PROBES, "refine_factor": REFINE // K}
    return np.array(
        [
            dataset.to_table(["id", "_distance"], nearest=nearest | {"q": query})["id"].to_numpy()
            for query in data.queries[:QUERIES]
        ]
    )


PEERS = {
    "faiss-cpu": (build_faiss, search_faiss),
    "autofaiss": (build_autofaiss, search_faiss),
    "pylance": (build_lance, search_lance),
}


def main(action: str, peer: str, setting: str, data_folder: str, output: str) -> None:
    data, folder = DataSet(Path(data_folder)), Path(output)
    build, search = PEERS[peer]
    if action == "recall":
        print(data.recall(search(data, folder)))
        return
    folder.mkdir()
    build(setting, data, folder)
    # Our commit waits for the disk, so theirs does.
    for file in filter(Path.is_file, folder.rglob("*")):
        with file.open("rb") as written:
            os.fsync(written.fileno())


if __name__ == "__main__":
    main(*sys.argv[1:])
