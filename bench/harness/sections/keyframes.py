"""Keyframes beside the default codec and dcee, on drifting sequences and on text."""

import time

import dcee
import numpy as np

from harness.bench import Bench
from harness.codec_runs import Contender, build, label, our_contenders, take_turns
from harness.dataset import MAX_QUERIES, DataSet, Floats, Ids, K, prepared, write_bin
from harness.table import Table

SET = "wordnet-384"
SEQUENCES, FRAMES, DRIFT = 600, 100, 0.05
RECALL = 0.95
TRUTH_DEPTH = 20
FLAGS = ("", "--delta-from keyframe", "--delta-from keyframe --delta int4")
DCEE_QUERIES = 100


def step(rows: Floats, random: np.random.Generator) -> Floats:
    noise = random.standard_normal(rows.shape, np.float32) * (DRIFT / rows.shape[1] ** 0.5)
    return prepared(rows + noise, "cosine")


def drifting(bench: Bench) -> DataSet:
    """Random walks from real embeddings, shuffled. A query is one step off some frame."""
    source = bench.data(SET)
    folder = bench.work / f"drift-{source.name}"
    if not (folder / "dataset.yaml").exists():
        random = np.random.default_rng(0)
        starts = source.base[random.choice(source.rows, SEQUENCES, replace=False)]
        frames = [prepared(starts, "cosine")]
        while len(frames) < FRAMES:
            frames.append(step(frames[-1], random))
        base = random.permutation(np.concatenate(frames))
        queries = step(base[:MAX_QUERIES], random)
        exact = base.astype(np.float64).T
        nearest = [np.argsort(-(part @ exact))[:, :TRUTH_DEPTH] for part in np.split(queries, 20)]
        folder.mkdir(parents=True, exist_ok=True)
        write_bin(folder / "base.fbin", base)
        write_bin(folder / "query.fbin", queries)
        write_bin(folder / "groundtruth.neighbors.ibin", np.concatenate(nearest).astype("<i4"))
        (folder / "dataset.yaml").write_text(
            f"- name: {folder.name}\n  distance: cosine\n  base_file: {folder.name}/base.fbin\n"
            f"  query_file: {folder.name}/query.fbin\n"
            f"  groundtruth_neighbors_file: {folder.name}/groundtruth.neighbors.ibin\n"
        )
    return DataSet(folder)


def build_dcee(bench: Bench, data: DataSet) -> tuple[Contender, float]:
    """With the settings that dcee chooses for so many rows. Gives the build's seconds too."""
    config = dcee.DCEEConfig.tuned_for(data.rows, data.dim)
    config.verbose = config.adaptive_probe = False
    engine, file = dcee.DCEEEngine(config), bench.scratch("keyframes.dcee")
    rows = prepared(data.base, data.metric)
    start = time.perf_counter()
    engine.build(rows)
    engine.save(file)
    seconds = time.perf_counter() - start
    file_bytes = file.stat().st_size
    file.unlink()
    config.top_k_refine = K

    def search(probes: int, _: int, count: int) -> tuple[Ids, float, float]:
        config.n_probe = config.n_probe_max = probes
        wall, cpu = time.perf_counter(), time.thread_time()
        hits = [engine.search(query, K) for query in data.queries[:count]]
        wall, cpu = time.perf_counter() - wall, time.thread_time() - cpu
        ids = [[row for row, _ in found] + [-1] * (K - len(found)) for found in hits]
        return np.array(ids), wall, cpu

    return Contender(data, search, config.n_clusters, file_bytes, DCEE_QUERIES), seconds


def compare(bench: Bench, data: DataSet) -> list[list[object]]:
    seconds = build(bench, data, FLAGS)
    peer, peer_seconds = build_dcee(bench, data)
    with our_contenders(data, FLAGS) as ours:
        take_turns([*ours, peer], [RECALL])
        return [
            [
                name,
                index.bytes_a_row(),
                index.file_bytes / ours[0].file_bytes,
                f"{index.best_recall():.3f}",
                index.speed(RECALL),
                taken,
            ]
            for name, index, taken in zip(
                [*map(label, FLAGS), "dcee"], [*ours, peer], [*seconds, peer_seconds], strict=True
            )
        ]


def prepare(bench: Bench) -> None:
    drifting(bench)


def run(bench: Bench) -> list[Table]:
    sets = {"sequences": drifting(bench), SET: bench.data(SET)}
    rows = [[name, *row] for name, data in sets.items() for row in compare(bench, data)]
    header = ["Data set", "Index", "Bytes a row", "Share of the default", "Best recall"]
    return [Table("keyframes", [*header, f"Queries/s at {RECALL}", "Build, s"], rows)]
