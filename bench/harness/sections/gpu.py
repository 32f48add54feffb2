"""A whole build on the CPU and on the GPU; skipped without a real GPU."""

import re

from harness.bench import Bench
from harness.table import Table

WORKING_GPU = re.compile(r"^GPU 0 +(.+?), .*agrees with the CPU$", re.MULTILINE)
HEADER = ["Data set", "GPU", "--device cpu, s", "--device gpu, s", "Ratio"]


def run(bench: Bench) -> list[Table]:
    data = max(bench.data_sets(), key=lambda data: data.base.size)
    found = WORKING_GPU.search(bench.shardwright("doctor"))
    # The tests' stand-in driver says nothing of speed.
    if not found or found[1].startswith("Stand-in"):
        return [Table("gpu", HEADER, [[data.name, "skipped: no GPU", None, None, None]])]
    cpu, gpu = (bench.build(data, "--device", device) for device in ("cpu", "gpu"))
    return [Table("gpu", HEADER, [[data.name, found[1], cpu, gpu, cpu / gpu]])]
