"""Jobs on Spark's standalone master and two workers of one core, which the driver starts."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from harness.bench import ROOT, WORK, output_of

PYSPARK = "4.0.5"
HEAP_MB = 4096


@dataclass(frozen=True)
class Run:
    """The heaps are the most that any collection left, so they include some garbage."""

    seconds: float
    output: str
    shuffle_bytes: int
    driver_bytes: int
    executor_bytes: int


def spark_home() -> Path:
    """SPARK_HOME, or else a PySpark that is installed on first use."""
    if os.environ.get("SPARK_HOME"):
        return Path(os.environ["SPARK_HOME"])
    folder = WORK / f"spark-{PYSPARK}"
    if not (folder / "pyspark/bin/spark-submit").exists():
        pip = [sys.executable, "-m", "pip", "install", "--no-deps"]
        output_of([*pip, "--target", folder, f"pyspark=={PYSPARK}"])
    return folder / "pyspark"


def submit(logs: Path, *arguments: object, kill_at: str | None = None) -> Run:
    """Runs a job. One executor is killed once a line of progress starts with `kill_at`."""
    logs.mkdir()
    settings = {
        "spark.executor.extraJavaOptions": f"-Xlog:gc:file={logs}/executor-%p.gc",
        "spark.local.dir": logs,
        "spark.ui.enabled": "false",
        "spark.eventLog.enabled": "true",
        "spark.eventLog.compress": "false",
        "spark.eventLog.dir": logs,
    }
    command = [ROOT / "submit", "--master", f"local-cluster[2,1,{HEAP_MB}]"]
    command += ["--driver-memory", f"{HEAP_MB}m", "--executor-memory", f"{HEAP_MB}m"]
    command += ["--driver-java-options", f"-Xlog:gc:file={logs}/driver-%p.gc"]
    command += [f"--conf={name}={value}" for name, value in settings.items()]
    env = {"SPARK_HOME": str(spark_home()), "SPARK_LOCAL_IP": "127.0.0.1"}
    env |= {"SPARK_LOCAL_HOSTNAME": "localhost", "SPARK_SCALA_VERSION": "2.13"}
    start, lines = time.perf_counter(), []
    with subprocess.Popen(
        [str(word) for word in (*command, *arguments)],
        env=os.environ | env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as driver:
        for line in driver.stdout or []:
            lines.append(line)
            if kill_at and line.startswith(kill_at):
                # An executor's log is named for its process.
                os.kill(int(min(logs.glob("executor-*.gc")).stem.split("-")[1]), signal.SIGKILL)
                kill_at = None
    if driver.returncode != 0 or kill_at:
        raise RuntimeError(f"{arguments[0]} failed, or lost no executor:\n{''.join(lines[-60:])}")
    seconds = time.perf_counter() - start
    heaps = (_most_heap(logs, kind) for kind in ("driver", "executor"))
    return Run(seconds, "".join(lines), _shuffled(logs), *heaps)


def _most_heap(logs: Path, kind: str) -> int:
    text = "".join(file.read_text() for file in logs.glob(f"{kind}-*.gc*"))
    return max(map(int, re.findall(r"->(\d+)M\(", text)), default=0) << 20


def _shuffled(logs: Path) -> int:
    """A task that ran again counts once."""
    written: dict[tuple[str, int], int] = {}
    shuffles: dict[int, str] = {}
    for file in sorted(logs.rglob("events_*")):
        for event in map(json.loads, file.read_text().splitlines()):
            if event["Event"] == "SparkListenerStageSubmitted":
                stage = event["Stage Info"]
                shuffles[stage["Stage ID"]] = str(max(rdd["RDD ID"] for rdd in stage["RDD Info"]))
            elif event["Event"] == "SparkListenerTaskEnd" and "Task Metrics" in event:
                task = shuffles[event["Stage ID"]], event["Task Info"]["Partition ID"]
                size = event["Task Metrics"]["Shuffle Write Metrics"]["Shuffle Bytes Written"]
                written[task] = max(written.get(task, 0), size)
    return sum(written.values())
