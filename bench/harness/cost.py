"""The time that a build took, kept in a file beside what it built."""

import json
import os
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path


@dataclass(frozen=True)
class Cost:
    """Only `cpu_seconds` means much on a busy machine. It counts all threads and children."""

    seconds: float
    cpu_seconds: float

    @staticmethod
    def file_of(built: Path) -> Path:
        return built.with_name(f"{built.name}.cost")

    @staticmethod
    def of(built: Path) -> "Cost":
        return Cost(**json.loads(Cost.file_of(built).read_text()))

    def save(self, built: Path) -> None:
        Cost.file_of(built).write_text(json.dumps(asdict(self)))

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.cpu_seconds:.1f} CPU s"


def measured(work: Callable[[], object]) -> Cost:
    wall, cpu = time.perf_counter(), sum(os.times()[:4])
    work()
    return Cost(time.perf_counter() - wall, sum(os.times()[:4]) - cpu)
