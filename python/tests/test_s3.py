"""An index on the S3 server of the Java tests, on loopback."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

SERVER = Path(__file__).parents[2] / "s3/src/test/java/io/shardwright/s3/LoopbackS3.java"

SEARCH = """
import sys, numpy as np, shardwright
folder, work = sys.argv[1:]
queries = np.random.default_rng(0).normal(size=(5, 32))
local = shardwright.open(folder).search(queries, exhaustive=True).ids
for options in ({"cache": work + "/cache", "cache_size": 10**8}, {"mirror": work + "/mirror"}):
    with shardwright.open("s3://bucket/a.index", **options) as index:
        assert (index.search(queries, exhaustive=True).ids == local).all()
assert shardwright.info("s3://bucket/a.index").rows == shardwright.info(folder).rows
"""


def test_an_index_on_s3_gives_the_local_hits(folder: Path, tmp_path: Path) -> None:
    shutil.copytree(folder, tmp_path / "store/bucket/a.index")
    command = ["java", "-XX:TieredStopAtLevel=1", str(SERVER), str(tmp_path / "store")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            endpoint = server.stdout.readline().strip()
            assert endpoint.startswith("http://127.0.0.1:")
            settings = {name: value for name, value in os.environ.items() if name[:4] != "AWS_"} | {
                "AWS_ENDPOINT_URL": endpoint,
                "AWS_REGION": "us-east-1",
                "AWS_ACCESS_KEY_ID": "dummy",
                "AWS_SECRET_ACCESS_KEY": "dummy",
                "AWS_EC2_METADATA_DISABLED": "true",
                "AWS_CONFIG_FILE": str(tmp_path / "none"),
                "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "none"),
            }
            search = [sys.executable, "-c", SEARCH, str(folder), str(tmp_path)]
            subprocess.run(search, env=settings, check=True, timeout=120)
        finally:
            server.kill()
