"""The jobs of steps/44-large-paths.sh. It checks their results, their code and their requests."""

import io
import logging
import subprocess
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import boto3
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from moto.server import ThreadedMotoServer

ROWS, DIM, FILES, QUERIES, LOOKUP_ROWS = 24_000, 32, 4, 200, 7000
QUICK = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
INDEX = "s3a://bucket/index"
FORCED = {
    "spark.shardwright.kmeans.driverBytes": 0,
    "spark.shardwright.shuffle.blockBytes": 0,
    "spark.shardwright.lookup.partitionRows": LOOKUP_ROWS,
    "spark.shardwright.tune.fetchBytes": 0,
}
S3A = {
    "endpoint.region": "us-east-1",
    "path.style.access": "true",
    "connection.ssl.enabled": "false",
    "aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
    "access.key": "dummy",
    "secret.key": "dummy",
}


class Requests(logging.Handler):
    """Counts the server's log lines, of which there is one for each request."""

    def __init__(self) -> None:
        super().__init__()
        self.counts: Counter[str] = Counter()

    def emit(self, record: logging.LogRecord) -> None:
        line = record.getMessage()
        for method in ("GET", "HEAD", "PUT", "POST", "DELETE"):
            if f"{method} /" in line:
                self.counts["LIST" if "list-type" in line else method] += 1


class Cluster:
    """Spark's standalone master and two workers, which the driver starts, and a bucket."""

    def __init__(self, work: Path) -> None:
        self.work, self.requests = work, Requests()
        log = logging.getLogger("werkzeug")
        log.addHandler(self.requests)
        log.setLevel(logging.INFO)
        server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
        server.start()
        self.endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
        self.s3 = boto3.client(
            "s3",
            endpoint_url=self.endpoint,
            region_name="us-east-1",
            aws_access_key_id="dummy",
            aws_secret_access_key="dummy",
        )
        self.s3.create_bucket(Bucket="bucket")

    def put(self, key: str, ids: Any, vectors: Any) -> None:
        file = io.BytesIO()
        pq.write_table(pa.table({"id": ids, "embedding": list(vectors)}), file)
        self.s3.put_object(Bucket="bucket", Key=key, Body=file.getvalue())

    def fetch(self, prefix: str) -> Path:
        for entry in self.s3.list_objects_v2(Bucket="bucket", Prefix=f"{prefix}/")["Contents"]:
            if not entry["Key"].endswith("/"):
                file = self.work / entry["Key"]
                file.parent.mkdir(parents=True, exist_ok=True)
                self.s3.download_file("bucket", entry["Key"], str(file))
        return self.work / prefix

    def run(self, job: str, flags: str, reaches: list[str], most_requests: int) -> None:
        """Spark's events name the source line that made each RDD, which shows the code that ran."""
        events, jars = self.work / f"events-{job}", self.work / "jars/*"
        events.mkdir()
        settings = {
            **FORCED,
            **{f"spark.hadoop.fs.s3a.{name}": value for name, value in S3A.items()},
            "spark.hadoop.fs.s3a.endpoint": self.endpoint,
            "spark.executor.extraClassPath": jars,
            "spark.executor.extraJavaOptions": QUICK,
            "spark.scheduler.minRegisteredResourcesRatio": 1,
            "spark.ui.enabled": "false",
            "spark.eventLog.enabled": "true",
            "spark.eventLog.compress": "false",
            "spark.eventLog.dir": events,
        }
        command = ["./submit", "--master", "local-cluster[2,1,1024]", "--total-executor-cores", "2"]
        command += ["--driver-java-options", QUICK, "--driver-class-path", str(jars)]
        command += [f"--conf={name}={value}" for name, value in settings.items()]
        self.requests.counts.clear()
        subprocess.run([*command, job, *flags.split()], check=True)
        total = self.requests.counts.total()
        print(f"{job}: {total} requests, {dict(self.requests.counts)}", flush=True)
        assert 0 < total <= most_requests, f"{job} made {total} requests, over {most_requests}"
        logged = "".join(file.read_text() for file in events.rglob("events_*"))
        for place in reaches:
            assert place in logged, f"{job} did not reach {place}"


def main() -> None:
    cluster, random = Cluster(Path(sys.argv[1])), np.random.default_rng(1)
    centres = random.normal(size=(200, DIM))

    def rows(count: int) -> Any:
        near = centres[random.integers(len(centres), size=count)]
        return (near + 0.5 * random.normal(size=near.shape)).astype(np.float32)

    def upload(ids: Any, vectors: Any) -> None:
        for number, part in enumerate(np.array_split(np.arange(len(ids)), FILES)):
            cluster.put(f"rows/part-{number}.parquet", ids[part], vectors[part])

    # The limits on requests catch one for each row. Runs made about 1,700, 300, 130 and 150.
    # This Hadoop's S3A has no conditional create.
    source, alone = "--input s3a://bucket/rows", "--single-writer"
    ids, vectors = np.arange(ROWS), rows(ROWS)
    upload(ids, vectors)
    cluster.run(
        "build",
        f"{source} --output {INDEX} {alone} --metric l2 --shards 4 --kmeans-iterations 2",
        ["partitionBy at Assignment.java", "at FrameShuffle.java", "at ExecutorTrials.java"],
        most_requests=4000,
    )
    assert len(list(cluster.fetch("index").glob("lookup-*"))) == -(-ROWS // LOOKUP_ROWS)

    # A twentieth of the rows goes, as many come, and as many change.
    ids = ids + ROWS // 20
    vectors = np.concatenate([vectors[ROWS // 20 :], rows(ROWS // 20)])
    vectors[: ROWS // 20] = rows(ROWS // 20)
    upload(ids, vectors)
    cluster.run(
        "sync",
        f"{source} --index {INDEX} {alone} --upkeep none",
        ["at FrameShuffle.java"],
        most_requests=800,
    )
    cluster.run("compact", f"--index {INDEX} {alone}", ["at IdLookups.java"], most_requests=400)
    subprocess.run(["./shardwright", "verify", str(cluster.fetch("index"))], check=True)

    queries = rows(QUERIES)
    cluster.put("queries/part.parquet", np.arange(QUERIES), queries)
    cluster.run(
        "join",
        f"--index {INDEX} --input s3a://bucket/queries --output s3a://bucket/hits --part-size 1KB",
        ["partitionBy at PartTasks.java"],
        most_requests=1500,
    )
    hits = pq.read_table(cluster.fetch("hits")).to_pydict()
    distances = (vectors**2).sum(axis=1) - 2 * queries @ vectors.T
    nearest = ids[np.argsort(distances, axis=1)[:, :10]]
    pairs = set(zip(hits["query_id"], hits["id"], strict=True))
    recall = sum(found in nearest[query] for query, found in pairs) / nearest.size
    assert len(pairs) == nearest.size and recall > 0.93, f"the join's recall is {recall}"
    print(f"ok: the large paths on S3, with recall {recall} after them")


if __name__ == "__main__":
    main()
