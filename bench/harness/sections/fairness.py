"""What long, large and idle requests do to `shardwright serve`, beside the first release."""

import json
import os
import re
import socket
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from http.client import HTTPConnection
from pathlib import Path

import numpy as np

from harness.bench import ROOT, WORK, Bench
from harness.dataset import DataSet
from harness.peers import FIRST_RELEASE, OURS
from harness.release import first_release
from harness.table import Table

SINGLE, BATCH = "/v1/search", "/v1/search/batch"
IDLE_CONNECTIONS = 300


def first_index(data: DataSet) -> Path:
    """An index that both releases open."""
    folder = WORK / "fairness" / f"{data.name}.index"
    if not any(folder.glob("manifest-*")):
        source = ["--input", data.parquet(), "--metric", data.metric]
        first_release().submit("build", *source, "--output", folder)
    return folder


def prepare(bench: Bench) -> None:
    first_index(bench.data("wordnet-384"))


@contextmanager
def serving(home: Path, index: Path) -> Iterator[int]:
    command = [str(home / "shardwright"), "serve", str(index), "--port=0", "--threads=1"]
    environment = {**os.environ, "JAVA_OPTS": "-Xmx256m"}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as server:
        try:
            for line in server.stderr or []:
                if port := re.search(r"http://127\.0\.0\.1:(\d+)", line):
                    yield int(port[1])
                    return
            raise RuntimeError("The server did not start.")
        finally:
            server.kill()


def send(port: int, path: str, body: bytes, kind: str = "json") -> HTTPConnection:
    connection = HTTPConnection("127.0.0.1", port, timeout=120)
    connection.request("POST", path, body, {"Content-Type": f"application/{kind}"})
    return connection


def post(port: int, path: str, body: bytes, kind: str = "json") -> tuple[int, float]:
    """The status, and the milliseconds until the reply's end."""
    began = time.perf_counter()
    connection = send(port, path, body, kind)
    reply = connection.getresponse()
    reply.read()
    connection.close()
    return reply.status, 1e3 * (time.perf_counter() - began)


def batch_of(queries: np.ndarray, **fields: object) -> bytes:
    return json.dumps({"vectors": queries.tolist(), **fields}).encode()


def rate(port: int, queries: np.ndarray, is_binary: bool, repeats: int) -> float | None:
    """Queries a second, or None if the server refuses them."""
    body = queries.astype("<f4").tobytes() if is_binary else batch_of(queries)
    kind = "octet-stream" if is_binary else "json"
    if post(port, BATCH, body, kind)[0] != 200:
        return None
    rounds = [sum(post(port, BATCH, body, kind)[1] for _ in range(repeats)) for _ in range(5)]
    return 1e3 * repeats * len(queries) / min(rounds)


def beside_long_requests(port: int, cheap: bytes, long: bytes, leave: bool) -> list[float]:
    """The milliseconds of cheap requests, for a second after two long ones have begun."""
    with ExitStack() as clients:
        for _ in range(2):
            clients.callback(send(port, BATCH, long).close)
        time.sleep(0.3)
        if leave:
            clients.close()
        times, end = [], time.perf_counter() + 1
        while time.perf_counter() < end:
            status, milliseconds = post(port, SINGLE, cheap)
            if status != 200:
                raise RuntimeError(f"A cheap request got {status}.")
            times.append(milliseconds)
        return times


def beside_idle_connections(port: int, cheap: bytes) -> int:
    with ExitStack() as idle:
        for _ in range(IDLE_CONNECTIONS):
            connection = idle.enter_context(socket.create_connection(("127.0.0.1", port)))
            head = f"POST {SINGLE} HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n{{"
            connection.sendall(head.encode())
        time.sleep(0.5)
        return post(port, SINGLE, cheap)[0]


def measure(port: int, queries: np.ndarray, repeats: int) -> dict[str, object]:
    cheap = json.dumps({"vector": queries[0].tolist()}).encode()
    long = batch_of(queries[:1000], exhaustive=True)
    for _ in range(10 * repeats):  # Until the JIT has done its work.
        post(port, SINGLE, cheap)
    figures: dict[str, object] = {
        "Queries/s, in JSON batches of 100": rate(port, queries[:100], False, repeats),
        "Queries/s, in binary batches of 100": rate(port, queries[:100], True, repeats),
    }
    staying = beside_long_requests(port, cheap, long, leave=False)
    left = beside_long_requests(port, cheap, long, leave=True)
    large = post(port, BATCH, batch_of(queries[:1000], k=1000))[0]
    return figures | {
        "A cheap request beside two long ones: median, ms": statistics.median(staying),
        "The same: slowest, ms": max(staying),
        "After their clients have left: slowest, ms": max(left),
        "Status of 1,000 queries for 1,000 hits each": large,
        f"Status beside {IDLE_CONNECTIONS} bodies that don't arrive": beside_idle_connections(
            port, cheap
        ),
    }


def run(bench: Bench) -> list[Table]:
    data = bench.data("wordnet-384")
    columns = []
    for home in (ROOT, first_release().home):
        with serving(home, first_index(data)) as port:
            columns.append(measure(port, data.queries, 3 if bench.quick else 100))
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    return [Table("fairness", [data.name, OURS, FIRST_RELEASE], rows)]
