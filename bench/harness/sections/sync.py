"""What a sync of 1% of a Delta table costs beside a rebuild."""

import json
import os
import shlex
import shutil
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from harness.bench import BUILD_HEAP, ROOT, Bench, output_of, settle
from harness.dataset import DataSet
from harness.delta_log import DeltaLog
from harness.table import Table

NIGHTS = 5
LOCAL = {"SPARK_HOME": "", "SPARK_LOCAL_IP": "127.0.0.1", "SPARK_LOCAL_HOSTNAME": "localhost"}


def write_table(data: DataSet, root: Path) -> None:
    """Each night 0.5% of the rows get another vector, 0.25% go and 0.25% come, in all files."""
    log = DeltaLog(root)
    files = [root / file.name for file in sorted(data.parquet().glob("*.parquet"))]
    for file in files:
        file.symlink_to(data.parquet() / file.name)
        log.add(file)
    log.commit()
    random = np.random.default_rng(1)
    order, quarter = random.permutation(data.rows), data.rows // 400
    for night in range(NIGHTS):
        chosen = order[3 * quarter * night :][: 3 * quarter]
        for file in files:
            log.delete(file, set(chosen.tolist()))
        new = data.rows + night * quarter + np.arange(quarter)
        vectors = np.asarray(data.base[np.sort(chosen)], np.float32)
        embedding = pa.FixedSizeListArray.from_arrays(vectors.reshape(-1), vectors.shape[1])
        ids = np.concatenate([chosen[quarter:], new])
        file = root / f"night-{night}.parquet"
        pq.write_table(pa.table({"id": ids, "embedding": embedding}), file)
        log.add(file)
        log.commit()
    settle(files)


def run(bench: Bench) -> list[Table]:
    data = bench.data(bench.sets[0] if bench.sets else "blend-768")
    work = bench.scratch("sync")
    table, index = work / "table", work / "index"
    write_table(data, table)
    line = output_of([ROOT / "submit", "--driver-memory", BUILD_HEAP, "--dry-run"], LOCAL)
    java = shlex.split(line)

    def job(name: str, version: int, *flags: object) -> list[str]:
        source = ["--input", table, "--read-option", f"versionAsOf={version}"]
        return [str(word) for word in (name, "--json", *source, "--metric", data.metric, *flags)]

    def seconds(arguments: list[str], expected: str | None) -> float:
        start = time.perf_counter()
        result = json.loads(output_of([*java, *arguments], LOCAL))
        assert expected is None or result["compared_by"] == expected, result
        return time.perf_counter() - start

    rebuild = seconds(job("build", 0, "--output", work / "rebuilt"), None)
    first = job("sync", 0, "--index", index, "--job-id", "first")
    times = {"Rebuild": rebuild, "First sync, which builds": seconds(first, "build")}
    start_up = min(seconds(first, None) for _ in range(2))
    # An index's files never change, so hard links make copies that can be updated.
    warm, plain = (
        shutil.copytree(index, work / name, copy_function=os.link) for name in ("warm", "plain")
    )
    nights = [seconds(job("sync", night, "--index", index), "changes") for night in (1, 2, 3)]
    times["Sync of 1%"] = float(np.median(nights))
    # A change to the rules for bad rows makes the table's history of no use.
    compared = job("sync", 1, "--index", plain, "--bad-rows", "skip")
    times["Sync of 1%, all rows compared"] = seconds(compared, "hashes")
    rows: list[list[object]] = [
        [name, whole, whole - start_up, (whole - start_up) / (rebuild - start_up)]
        for name, whole in times.items()
    ]

    jobs = [job("sync", night, "--index", warm) for night in range(1, NIGHTS + 1)]
    jobs.append(job("build", 0, "--output", work / "rebuilt-warm"))
    (work / "jobs").write_text("".join("\t".join(words) + "\n" for words in jobs))
    timed = output_of([*java[:-1], ROOT / "bench/spark/JobsInTurn.java", work / "jobs"], LOCAL)
    *syncs, built = map(float, timed.split())
    sync = float(np.median(syncs[1:]))
    rows.append(["Rebuild, in a running Spark", built, None, 1.0])
    rows.append(["Sync of 1%, in a running Spark", sync, None, sync / built])
    shutil.rmtree(work)
    return [Table("sync", ["Job", "Seconds", "Less start-up", "Share of a rebuild"], rows)]
