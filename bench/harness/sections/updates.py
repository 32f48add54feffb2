"""What an extend costs beside a rebuild."""

import os
import shutil

import numpy as np

from harness.bench import Bench
from harness.dataset import write_parquet
from harness.table import Table


def run(bench: Bench) -> list[Table]:
    data = bench.data("blend-768")
    new_rows = bench.scratch("updates.parquet")
    write_parquet(new_rows, data.rows, np.asarray(data.base[::100], np.float32))

    rebuild = bench.build(data)
    # An index's files never change, so hard links make a copy that can be updated.
    extended = shutil.copytree(bench.index(data), bench.scratch("updates"), copy_function=os.link)
    command = ["extend", "--index", extended, "--input", new_rows, "--job-id", "night"]
    extend = bench.submit(*command)
    start_up = bench.submit(*command)
    compact = bench.submit("compact", "--index", extended)
    jobs = {"Rebuild": rebuild, "Extend by 1%": extend, "Compact": compact}
    rows = [
        [name, seconds, seconds - start_up, (seconds - start_up) / (rebuild - start_up)]
        for name, seconds in jobs.items()
    ]
    shutil.rmtree(extended)
    return [Table("updates-jobs", ["Job", "Seconds", "Less start-up", "Share of a rebuild"], rows)]
