"""What a GPU leaves for the CPU, and where there is a real one, a whole build on each."""

import re

from harness.bench import ROOT, Bench, job_jar_time, output_of
from harness.dataset import DataSet
from harness.table import Table

WORKING_GPU = re.compile(r"^GPU 0 +(.+?), .*agrees with the CPU$", re.MULTILINE)
HEADER = ["Data set", "GPU", "--device cpu, s", "--device gpu, s", "Ratio"]
SHARE_HEADER = ["Data set", "CPU alone, µs a row", "Beside a GPU, µs a row", "Share"]
# Enough for a task's batches to grow to their full size.
TIMED_ROWS, QUICK_ROWS = 19_000, 2560


def cpu_share(bench: Bench, data: DataSet, is_real: bool) -> Table:
    job_jar_time(ROOT)
    jar, classes = ROOT / "spark-job/target/shardwright-job.jar", bench.scratch("gpu")
    source = ROOT / "bench/spark/EncodingBenchmark.java"
    output_of(["javac", "-proc:none", "-cp", jar, "-d", classes, source])
    env = {"STANDIN": "offThread=1"}
    if not is_real:
        env["LD_LIBRARY_PATH"] = output_of([ROOT / "gpu/src/test/standin/build.sh"]).strip()
    main = "io.shardwright.spark.internal.segment.EncodingBenchmark"
    rows = QUICK_ROWS if bench.quick else TIMED_ROWS
    # A long task reuses its heap, so the first touch of a page is no part of a row's cost.
    heap = ["-Xms1500m", "-Xmx1500m", "-XX:+AlwaysPreTouch"]
    command = ["java", *heap, "-cp", f"{jar}:{classes}", main, rows, data.file("base")]
    _, alone, _, beside = map(float, output_of(command, env).split())
    return Table("gpu-share", SHARE_HEADER, [[data.name, alone, beside, f"{beside / alone:.0%}"]])


def run(bench: Bench) -> list[Table]:
    data = max(bench.data_sets(), key=lambda data: data.base.size)
    found = WORKING_GPU.search(bench.shardwright("doctor"))
    # The tests' stand-in driver says nothing of a GPU's speed.
    if not found or found[1].startswith("Stand-in"):
        skipped = Table("gpu", HEADER, [[data.name, "skipped: no GPU", None, None, None]])
        return [skipped, cpu_share(bench, data, False)]
    cpu, gpu = (bench.build(data, "--device", device) for device in ("cpu", "gpu"))
    builds = Table("gpu", HEADER, [[data.name, found[1], cpu, gpu, cpu / gpu]])
    return [builds, cpu_share(bench, data, True)]
