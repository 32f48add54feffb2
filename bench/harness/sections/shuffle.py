"""The shuffle of sorted blocks against the DataFrame's, each in a new JVM."""

import shlex

from harness.bench import ROOT, Bench, output_of
from harness.table import Table

CODE_BYTES = 128


def run(bench: Bench) -> list[Table]:
    line = output_of([ROOT / "submit", "--driver-memory", "2g", "--dry-run"], {"SPARK_HOME": ""})
    *java, _, class_path, _ = shlex.split(line)
    classes = bench.scratch("shuffle")
    source = ROOT / "bench/spark/ShuffleBenchmark.java"
    output_of([java[0] + "c", "-proc:none", "-cp", class_path, "-d", classes, source])

    def seconds(kind: str, count: int) -> list[float]:
        command = [*java, "-cp", f"{class_path}:{classes}", "ShuffleBenchmark"]
        output = output_of(
            [*command, kind, str(count), str(CODE_BYTES)],
            {"SPARK_LOCAL_IP": "127.0.0.1", "SPARK_LOCAL_HOSTNAME": "localhost"},
        )
        return [float(figure) for figure in output.split()]

    rows: list[list[object]] = []
    for count in (1_000_000, 10_000_000):
        (blocks, blocks_cpu), (frame, frame_cpu) = seconds("blocks", count), seconds("frame", count)
        rows.append(
            [count, blocks, frame, f"{frame / blocks:.1f}×", f"{frame_cpu / blocks_cpu:.1f}×"]
        )
    return [Table("shuffle", ["Rows", "Blocks, s", "DataFrame, s", "Speed", "By CPU time"], rows)]
