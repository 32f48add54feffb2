"""The jobs that need no Spark."""

import sys
import uuid
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import pyarrow
import pyarrow.parquet
import pytest
import shardwright
from conftest import WORDS, clustered, recall
from shardwright import BadInputError

SMALL = clustered(500, 3)


@pytest.fixture(autouse=True)
def without_spark(monkeypatch: Any, tmp_path: Path) -> None:
    monkeypatch.setattr(shardwright._spark, "is_installed", lambda: False)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("metric", ["cosine", "ip"])
def test_a_matrix_gets_the_recall_that_the_build_reports(vectors: Any, metric: Any) -> None:
    built = shardwright.build(vectors, "a.index", metric=metric, links=8, shards=3, progress=False)
    assert (built.status, built.rows, built.shards) == ("committed", len(vectors), 3)
    shardwright.verify("a.index")
    assert shardwright.info("a.index").links == 8
    queries = clustered(400, 4)
    with shardwright.open("a.index") as index:
        found = recall(index.search(queries).ids, queries, vectors, metric)
    assert found > 0.93 and found == pytest.approx(built.recall["default"]["recall"], abs=0.03)


def test_real_queries_tune_and_too_low_a_recall_commits_nothing() -> None:
    built = shardwright.build(SMALL, "a.index", tune_queries=clustered(50, 5), progress=False)
    assert built.recall["queries"] <= 50
    with pytest.raises(shardwright.RecallTooLowError, match="min_recall"):
        shardwright.build(SMALL, "b.index", delta="none", min_recall=0.99, progress=False)
    assert not [file for file in Path("b.index").rglob("*") if file.is_file()]


def test_an_arrow_table_builds_with_progress(capsys: Any) -> None:
    table = pyarrow.parquet.read_table(WORDS)
    shardwright.build(pyarrow.concat_tables([table[:9], table[9:]]), "w.index", attributes="gloss")
    assert "Built version 1" in capsys.readouterr().err
    with shardwright.open("w.index") as index:
        hits = index.search(index.reconstruct("violin"), 3, attributes=True)
    assert hits.ids[0] == "violin" and "instrument" in hits.attributes["gloss"][0]


def test_a_notebook_gets_progress_that_it_can_draw(
    vectors: Any, capsys: Any, monkeypatch: Any
) -> None:
    monkeypatch.setitem(sys.modules, "ipykernel", sys)
    shardwright.build(vectors, "a.index")
    shown = capsys.readouterr().out
    assert "encode" in shown and "Built version 1" in shown and "\033" not in shown


@pytest.mark.parametrize(
    ("ids", "id_type"),
    [
        (np.arange(500) - 250, "int64"),
        (np.arange(500, dtype=np.uint64) + 2**63, "uint64"),
        ([f"\0é\n{row}" for row in range(500)], "string"),
        ([uuid.UUID(int=row) for row in range(500)], "uuid"),
    ],
)
def test_ids_keep_their_values(ids: Any, id_type: str) -> None:
    shardwright.build(SMALL, "a.index", ids=ids, no_tune=True, progress=False)
    with shardwright.open("a.index") as index:
        assert index.id_type == id_type
        found = index.search(SMALL, 1, exhaustive=True).ids[:, 0]
        assert list(map(str, found)) == list(map(str, ids))
        assert len(index.search(SMALL[0], where=shardwright.Filter.allow_ids(ids[:3]))) == 3


def test_hamming_takes_packed_bits() -> None:
    bits = SMALL > 0
    shardwright.build(np.packbits(bits, axis=1), "a.index", metric="hamming", progress=False)
    with shardwright.open("a.index") as index:
        for query in (bits[4], np.packbits(bits[4])):
            hits = index.search(query, 20, exhaustive=True)
            assert hits.distances.tolist() == sorted((bits != bits[4]).sum(1))[:20]


def test_an_index_goes_through_its_versions() -> None:
    frame = pandas.DataFrame(
        {"url": [f"u{n}" for n in range(500)], "v": list(SMALL), "w": np.float32(0.1)}
    )
    options: dict[str, Any] = {"id_column": "url", "attributes": ["w"], "job_id": "first"}
    shardwright.build(frame[:400], "a.index", **options)
    assert shardwright.build(frame[:400], "a.index", **options).status == "already_committed"
    with shardwright.open("a.index") as index, index.pin() as pinned:
        changed = shardwright.extend(frame[390:], "a.index", deletes=["u0"])
        assert (changed.rows_added, changed.rows_replaced, changed.rows_deleted) == (110, 10, 1)
        with pytest.warns(UserWarning, match="not found"):
            assert shardwright.delete(["u1", "x"], "a.index", progress=False).rows == 498
        assert shardwright.compact("a.index", shards=2).shards == 2
        assert index.reload() and (index.rows, index.version, pinned.rows) == (498, 4, 400)
        assert index.search(SMALL[450], 1, where="w = 0.1").ids[0] == "u450"
    with shardwright.open("a.index", shards=[1]) as half:
        assert 0 < half.rows < 498

    assert shardwright.merge(["a.index"], "b.index").rows == 498
    assert shardwright.rollback("a.index", 1).rows == 400
    assert len(shardwright.history("a.index")) == 5
    assert shardwright.pull("a.index", "c.index", version=2).version == 2
    assert shardwright.vacuum("a.index", keep=1, grace="0s").files
    shardwright.pack("a.index", "a.pack")
    with shardwright.open("a.pack") as packed:
        assert packed.rows == 400
    assert shardwright.plan(10**6, 128, lists=77).lists == 77


def test_a_damaged_index_is_named() -> None:
    shardwright.build(SMALL, "a.index", no_tune=True, progress=False)
    largest = max(Path("a.index").glob("*shard*"), key=lambda file: file.stat().st_size)
    data = bytearray(largest.read_bytes())
    data[len(data) // 2] ^= 1
    largest.write_bytes(data)
    with pytest.raises(shardwright.IndexFileError, match=largest.name):
        shardwright.verify("a.index")


def test_bad_input_is_refused_and_leaves_no_index() -> None:
    broken = SMALL.copy()
    broken[321] = np.inf
    ragged = pyarrow.table({"id": [1, 2], "vector": [[1.0, 2.0], [1.0]]})
    cases: list[tuple[Any, Any, dict[str, Any], str]] = [
        (BadInputError, broken, {}, '"321" has Infinity'),
        (BadInputError, SMALL, {"ids": [7, *range(499)]}, 'the id "7"'),
        (BadInputError, SMALL, {"ids": [1, 2]}, "500 vectors and 2 ids"),
        (BadInputError, SMALL, {"ids": [0.5] * 500}, "float"),
        (BadInputError, SMALL, {"attributes": {"a": [1, "x"] * 250}}, '"a" holds integer and'),
        (BadInputError, SMALL, {"metric": "taxi"}, "^metric must be"),
        (BadInputError, SMALL, {"device": "gpu"}, "device is only for a build on Spark"),
        (BadInputError, SMALL[:0], {}, "no rows"),
        (BadInputError, SMALL[0], {}, "shape"),
        (BadInputError, ragged, {}, "Row 1 has 1 values"),
        (TypeError, SMALL, {"list": 4}, "Did you mean 'lists'"),
        (shardwright.InstallationError, WORDS, {}, r"shardwright\[spark\]"),
    ]
    for kind, data, options, words in cases:
        with pytest.raises(kind, match=words) as caught:
            shardwright.build(data, "a.index", progress=False, **options)
        assert len(str(caught.value).splitlines()) <= 2
        assert not [file for file in Path().rglob("*") if file.is_file()]
    shardwright.build(SMALL[:1], "a.index", progress=False)
    with pytest.raises(BadInputError, match="overwrite=True"):
        shardwright.build(SMALL, "a.index")


def test_the_settings_are_in_the_docstrings() -> None:
    assert "target_recall: The recall@10" in str(shardwright.build.__doc__)
