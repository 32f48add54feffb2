"""Jobs on Spark. SHARDWRIGHT_TEST_SPARK chooses the session: "own", "callers" or "connect"."""

import _thread
import os
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import shardwright
from conftest import WORDS, clustered
from pyspark.sql import SparkSession

MODE = os.environ.get("SHARDWRIGHT_TEST_SPARK", "own")


@pytest.fixture(scope="module")
def words(tmp_path_factory: Any) -> Iterator[Path]:
    builder = SparkSession.builder.config("spark.ui.enabled", "false")
    if MODE == "connect":
        builder.remote("local[2]").config("spark.jars", shardwright.job_jar()).getOrCreate()
    elif MODE == "callers":
        builder.master("local[2]").getOrCreate()
    path = tmp_path_factory.mktemp("spark") / "words.index"
    built = shardwright.build(WORDS, path, attributes=["category"], lists=20, no_tune=True)
    assert (built.rows, built.lists) == (3000, 20)
    spark = SparkSession.active()
    assert (".connect." in type(spark).__module__) == (MODE == "connect")
    spark.conf.set("spark.sql.shuffle.partitions", "2")
    yield path
    spark.stop()


def test_a_dataframe_builds_changes_and_joins(words: Path, tmp_path: Path) -> None:
    spark, path = SparkSession.active(), tmp_path / "a.index"
    rows = spark.read.parquet(str(WORDS)).where("id like 'v%'").cache()
    count, views = rows.count(), spark.catalog.listTables()
    assert shardwright.build(rows.where("id != 'violin'"), path, no_tune=True).rows == count - 1
    assert shardwright.extend(rows.where("id = 'violin'"), path).rows_added == 1
    assert shardwright.delete(rows.select("id").limit(2), path).rows == count - 2
    assert shardwright.sync(rows, path).rows == count
    assert rows.storageLevel.useMemory and spark.catalog.listTables() == views

    pairs = shardwright.join(rows, words, k=2, probes=20).collect()
    assert len(pairs) == 2 * count
    assert max(pair.distance for pair in pairs if pair.rank == 1) < 1e-3
    assert shardwright.read(path).count() == count


def test_errors_are_pythons_own(words: Path, tmp_path: Path) -> None:
    spark = SparkSession.active()
    rows = spark.sql("select id, array(1f, if(id = 3, float('nan'), 2f)) as vector from range(9)")
    with pytest.raises(shardwright.BadInputError, match='(?s)DataFrame.*bad_rows="skip"') as caught:
        shardwright.build(rows, tmp_path / "a.index")
    assert len(str(caught.value).splitlines()) <= 2
    with pytest.raises(shardwright.IndexNotFoundError, match="none.index") as caught:
        shardwright.join(rows, tmp_path / "none.index")
    assert len(str(caught.value).splitlines()) <= 2


def test_ctrl_c_cancels_the_tasks_and_commits_nothing(words: Path, tmp_path: Path) -> None:
    spark = SparkSession.active()
    endless = spark.sql("select id, array(1f, float(id)) as vector from range(1000000000000000)")
    threading.Timer(2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        shardwright.build(endless.where("id % 7 = 0"), tmp_path / "a.index")
    assert not [file for file in tmp_path.rglob("*") if file.is_file()]
    # Its tasks held every core, so this would otherwise wait for ever.
    assert spark.range(5).count() == 5


@pytest.mark.skipif(MODE != "own", reason="Every job takes the same way to Spark.")
def test_the_other_jobs_take_their_arguments(words: Path, tmp_path: Path, monkeypatch: Any) -> None:
    monkeypatch.chdir(tmp_path)
    rows = clustered(600, 8)
    rows[1] = rows[0]
    np.save("rows.npy", rows)
    np.save("queries.npy", clustered(50, 9))
    shardwright.build(rows, "a.index", lists=7, progress=False)
    assert shardwright.convert("rows.npy", "rows.parquet").status == "done"
    assert shardwright.retrain("a.index", "rows.npy", no_tune=True).lists == 7
    assert shardwright.tune("a.index", target_recall=0.9).recall["target"] == pytest.approx(0.9)
    assert shardwright.link("a.index", links=4).status == "committed"
    assert shardwright.join("rows.parquet", "a.index", "pairs", k=1).queries == 600
    shardwright.dedup("a.index", "copies", max_distance=1e-3)
    assert sorted(
        row.id for row in SparkSession.active().read.parquet(str(tmp_path / "copies")).collect()
    ) == [0, 1]
    shardwright.groundtruth("rows.npy", "truth", queries="queries.npy", k=10)
    assert shardwright.evaluate("a.index", dataset="truth", probes=[7])
    spark = SparkSession.active()
    assert shardwright.delete([5, 6], "a.index", spark=spark).rows == 598
    assert shardwright.compact("a.index").status == "committed"
    assert shardwright.merge(["a.index"], "b.index").rows == 598
    assert shardwright.info("b.index", spark=spark).rows == 598
