"""A query straight from an S3 server on loopback that takes 30 ms a request, beside Lance."""

import os
import shutil
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

import numpy as np

from harness.bench import ROOT, Bench, bytes_in, java_command
from harness.dataset import DataSet, write_bin
from harness.lance_index import LanceIndex
from harness.table import Table, ratio

SETS = ("tokens-768",)
DELAY_MS = 30
# To count round trips, the server answers only once no request has come for this long.
QUIET_MS = 250
SERVER = ROOT / "s3/src/test/java/io/shardwright/s3/LoopbackS3.java"
COLD = ["Data set", "Engine", "Recall", "Open, ms", "Cold, ms", "Slowest", "Requests", "MB"]
COLD += ["Share of the index", "Largest share", "Round trips in a row"]
WARM = ["Data set", "Engine", "Cached, µs", "Local, µs", "Ratio"]


class Server:
    """Also the settings that keep a client on loopback."""

    def __init__(self, endpoint: str) -> None:
        self._address = endpoint.removeprefix("http://")
        self.environment = {
            "AWS_ENDPOINT_URL": endpoint,
            "AWS_ENDPOINT_URL_S3": endpoint,
            "AWS_ENDPOINT": endpoint,
            "AWS_REGION": "us-east-1",
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": "dummy",
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": os.devnull,
            "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
            "NO_PROXY": "127.0.0.1",
            "no_proxy": "127.0.0.1",
        }
        self.lance_options = {
            "aws_endpoint": endpoint,
            "aws_region": "us-east-1",
            "aws_access_key_id": "dummy",
            "aws_secret_access_key": "dummy",
            "allow_http": "true",
        }

    def counts(self, delay: int, quiet: int = 0) -> list[int]:
        """Requests, bytes and round trips since the last call. Also sets the waits."""
        connection = HTTPConnection(self._address)
        connection.request("GET", f"/?counts&delay={delay}&quiet={quiet}")
        words = connection.getresponse().read().split()
        connection.close()
        return [int(word) for word in words]


@contextmanager
def serving(root: Path) -> Iterator[Server]:
    """The environment changes for this process too, as Lance runs in it."""
    command = [java_command()[0], "-Xmx1g", str(SERVER), str(root)]
    before = dict(os.environ)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            endpoint = process.stdout.readline().strip()
            if not endpoint.startswith("http://127.0.0.1:"):
                raise RuntimeError("The S3 server did not start.")
            server = Server(endpoint)
            for name in [name for name in os.environ if name.startswith("AWS_")]:
                del os.environ[name]
            os.environ.update(server.environment)
            yield server
        finally:
            process.terminate()
            os.environ.clear()
            os.environ.update(before)


def data_sets(bench: Bench) -> list[DataSet]:
    return list(dict.fromkeys(bench.data(name) for name in bench.sets or SETS))


def prepare(bench: Bench) -> None:
    for data in data_sets(bench):
        bench.index(data)
        LanceIndex(bench, data)


class Cold:
    """`reopen` gives its seconds, and `search` its seconds and then the ids."""

    def __init__(
        self, server: Server, reopen: Callable[[], float], search: Callable[[int], Sequence[float]]
    ) -> None:
        self._server, self._reopen, self._search = server, reopen, search

    def runs(self, queries: int, delay: int, quiet: int = 0) -> Any:
        """For each query: seconds to open, requests, bytes, round trips, seconds, and ids."""
        runs = []
        for query in range(queries):
            self._server.counts(delay)
            opening = self._reopen()
            self._server.counts(delay, quiet)
            answer = self._search(query)
            runs.append([opening, *self._server.counts(0), *answer])
        return np.array(runs)

    def row(self, data: DataSet, engine: str, folder: Path, count: int) -> list[object]:
        self.runs(count, 0)  # For the JIT compilers of the client and the server.
        runs = self.runs(count, DELAY_MS)
        trips = int(self.runs(max(2, count // 5), 0, QUIET_MS)[:, 3].max())
        opening, requests, size, _, seconds = (float(mean) for mean in runs[:, :5].mean(axis=0))
        times = [opening * 1e3, seconds * 1e3, float(runs[:, 4].max()) * 1e3]
        recall = data.recall(runs[:, 5:].astype(np.int64))
        shares = [f"{each / bytes_in(folder):.2%}" for each in (size, runs[:, 2].max())]
        return [data.name, engine, recall, *times, requests, size / 1e6, *shares, trips]


def ours(bench: Bench, data: DataSet, server: Server, count: int) -> tuple[list[object], Any]:
    index, queries = bench.index(data), bench.scratch("remote-queries.fbin")
    write_bin(queries, data.queries[: 10 * count])
    bench.shardwright("--version")  # Builds the jar that holds the S3 client.
    java = [*java_command()[:-1], ROOT / "cli/target/shardwright-cli.jar"]
    command = [*java, ROOT / "bench/s3/RemoteSearch.java", "s3://bench/ours", index, queries]
    pipe = subprocess.PIPE
    with subprocess.Popen([*map(str, command)], stdin=pipe, stdout=pipe, text=True) as jvm:

        def ask(request: str) -> list[float]:
            assert jvm.stdout
            print(request, file=jvm.stdin, flush=True)
            if not (words := jvm.stdout.readline().split()):
                raise RuntimeError("The search JVM ended early.")
            return [float(word) for word in words]

        cold = Cold(server, lambda: ask("open")[0], lambda query: ask(f"search {query}"))
        return cold.row(data, "Shardwright", index, count), ask("warm")


def theirs(index: LanceIndex, server: Server, count: int) -> tuple[list[object], list[float]]:
    opened: list[Any] = []
    setting = index.setting()

    def reopen() -> float:
        start = time.perf_counter()
        opened[:] = [index.open("s3://bench/lance", server.lance_options)]
        return time.perf_counter() - start

    def search(query: int) -> list[float]:
        start = time.perf_counter()
        ids = index.search(opened[0], index.data.queries[query], setting)
        return [time.perf_counter() - start, *ids]

    def warm() -> float:
        return float(np.mean([min(search(query)[0] for _ in range(3)) for query in range(count)]))

    cold = Cold(server, reopen, search).row(index.data, index.label(), index.folder, count)
    server.counts(DELAY_MS)
    remote = warm()
    opened[:] = [index.open(index.folder)]
    return cold, [remote, warm()]


def run(bench: Bench) -> list[Table]:
    count = 3 if bench.quick else 30
    cold_rows, warm_rows = [], []
    for data in data_sets(bench):
        root, lance = bench.scratch("s3"), LanceIndex(bench, data)
        shutil.copytree(bench.index(data), root / "bench/ours", copy_function=os.symlink)
        with serving(root) as server:
            cold, seconds = ours(bench, data, server, count)
            cold_rows.append(cold)
            warm = {
                "Shardwright, whole version cached": seconds[2:],
                "Shardwright, these queries' ranges cached; local also without links": seconds[:2],
            }
            if lance.is_ready:
                shutil.copytree(lance.folder, root / "bench/lance", copy_function=os.symlink)
                cold, warm[lance.label()] = theirs(lance, server, count)
                cold_rows.append(cold)
        for engine, (cached, local) in warm.items():
            warm_rows.append([data.name, engine, cached * 1e6, local * 1e6, ratio(cached, local)])
    return [Table("s3-cold", COLD, cold_rows), Table("s3-warm", WARM, warm_rows)]
