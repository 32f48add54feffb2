import datetime
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import shardwright
from conftest import DIM, ROWS, clustered, distances, recall
from shardwright import BadInputError, Filter

QUERIES = clustered(300, 2)


def test_a_batch_has_a_row_for_each_query_and_reaches_the_recall(index: Any, vectors: Any) -> None:
    hits = index.search(QUERIES, k=10)
    assert (hits.ids.shape, hits.ids.dtype, hits.distances.dtype) == ((300, 10), "int64", "float32")
    assert recall(hits.ids, QUERIES, vectors) > 0.93
    true = np.take_along_axis(distances(QUERIES, vectors), hits.ids, 1)
    np.testing.assert_allclose(hits.distances, true, rtol=1e-4)
    assert hits.version == 1 and hits.statistics["rows_scanned"] > 0


@pytest.mark.parametrize("parallel", [True, False])
def test_any_array_of_numbers_gives_the_exact_hits(
    index: Any, vectors: Any, parallel: bool
) -> None:
    whole = np.round(QUERIES[:40] * 4)
    true = np.argsort(distances(whole, vectors))[:, :5]
    frozen = whole.copy()
    frozen.flags.writeable = False
    forms = [whole.astype(kind) for kind in (np.float16, np.float64, np.int8, ">f4")]
    for form in (*forms, frozen, np.asfortranarray(whole), whole.tolist()):
        assert (index.search(form, 5, exhaustive=True, parallel=parallel).ids == true).all()
        assert (index.search(form[7], 5, exhaustive=True).ids == true[7]).all()
        assert (index.search(form[7:8], 5, exhaustive=True).ids == true[7:8]).all()
    assert index.search(whole[:0], 5).ids.shape == (0, 5)


def test_short_rows_are_filled_up_in_a_batch_only(index: Any) -> None:
    options = {"where": "doc = 7", "attributes": ["doc"], "vectors": True}
    hits = index.search(QUERIES[:2], 8, **options)
    assert hits.counts.tolist() == [5, 5] and sorted(hits.ids[1, :5]) == [35, 36, 37, 38, 39]
    assert (hits.ids[:, 5:] == -1).all() and np.isinf(hits.distances[:, 5:]).all()
    assert hits.attributes["doc"][1].tolist() == [7] * 5 + [None] * 3
    assert np.isnan(hits.vectors[:, 5:]).all()
    frame = hits.to_pandas()
    assert list(frame) == ["query", "rank", "id", "distance", "doc", "vector"]
    assert frame["query"].tolist() == [0] * 5 + [1] * 5 and frame["rank"].max() == 5
    assert len(index.search(QUERIES[0], 8, **options)) == 5
    assert index.search(QUERIES[0], where="doc = -1", attributes=True).to_pandas().empty


def test_every_type_of_attribute_comes_back_as_it_went_in(
    index: Any, vectors: Any, columns: Any
) -> None:
    ids = [3, 2, 11_999, 0]
    rows = index.fetch([*ids, ROWS], vectors=True)
    assert rows.ids.tolist() == ids and (rows.vectors == vectors[ids]).all()
    for name, values in columns.items():
        assert rows.attributes[name].tolist() == [values[id] for id in ids]
    assert rows.to_pandas()["big"][1] == 2**62 + 2
    assert (index.reconstruct(np.int64(5)) == vectors[5]).all()


def test_filters_pass_the_rows_that_python_does(index: Any, columns: Any) -> None:
    day, moment = columns["day"][3], columns["at"][50]
    east = datetime.timezone(datetime.timedelta(hours=3))
    cases = [
        ("lang = 'en' and doc < 9", lambda r: r["lang"] == "en" and r["doc"] < 9),
        (Filter.equal("lang", "it's"), lambda r: r["lang"] == "it's"),
        (~Filter.equal("lang", "en"), lambda r: r["lang"] in ("de", "it's")),
        (Filter.is_null("lang") | Filter.equal("new", True), lambda r: not r["lang"] or r["new"]),
        (Filter.is_in("doc", np.array([1, 4])), lambda r: r["doc"] in (1, 4)),
        (Filter.equal("big", 2**62 + 2), lambda r: r["big"] == 2**62 + 2),
        (Filter.between("price", 1, 2.5), lambda r: 1 <= r["price"] <= 2.5),
        (Filter.less_than("day", np.datetime64(day)), lambda r: r["day"] < day),
        (Filter.at_most("at", moment.astimezone(east)), lambda r: r["at"] <= moment),
        (Filter.equal("tags", "t2") & Filter.equal("readers", 4), lambda r: r["id"] % 231 == 191),
        (Filter.starts_with("text", 'Row "77'), lambda r: str(r["id"]).startswith("77")),
        (Filter.allow_ids([4, "9"]), lambda r: r["id"] in (4, 9)),
        (index.prepare(Filter.deny_ids(np.arange(5, ROWS))), lambda r: r["id"] < 5),
    ]
    rows = [{"id": id} | {name: columns[name][id] for name in columns} for id in range(ROWS)]
    for where, passes in cases:
        found = index.search(QUERIES[0], ROWS, where=where, exhaustive=True).ids
        assert sorted(found) == [row["id"] for row in rows if passes(row)] != []


def test_a_range_a_group_and_pages(index: Any, vectors: Any) -> None:
    true = distances(QUERIES[:3], vectors)
    limit = float(np.sort(true[0])[20:22].mean())
    within = index.search(QUERIES[:3], 1000, max_distance=limit, exhaustive=True)
    assert within.counts.tolist() == (true <= limit).sum(1).tolist()
    assert within.ids.shape == (3, within.counts.max())

    grouped = index.search(QUERIES[0], 4, group_by="doc", group_size=2, exhaustive=True)
    nearest = list(dict.fromkeys(np.argsort(true[0]) // 5))[:4]
    assert grouped.attributes["doc"].tolist() == np.repeat(nearest, 2).tolist()

    first = index.page(QUERIES[0], 6, exhaustive=True)
    second = index.page(QUERIES[0], 6, first.cursor, exhaustive=True)
    assert [*first.ids, *second.ids] == np.argsort(true[0])[:12].tolist()


def test_threads_get_their_own_hits_and_hits_can_be_pickled(index: Any) -> None:
    with ThreadPoolExecutor(4) as pool:
        each = list(pool.map(lambda query: index.search(query, probes=9), QUERIES))
    alone = [index.search(query, probes=9).ids.tolist() for query in QUERIES]
    assert [pickle.loads(pickle.dumps(hits)).ids.tolist() for hits in each] == alone


def test_an_error_is_short_and_names_its_cause(index: Any, folder: Path, tmp_path: Path) -> None:
    broken = QUERIES.copy()
    broken[250, 3] = np.nan
    closed = shardwright.open(folder)
    closed.close()
    cases: list[tuple[Any, Any, str]] = [
        (BadInputError, lambda: index.search(QUERIES[:, :5]), rf"\(300, 5\).*\({DIM},\)"),
        (BadInputError, lambda: index.search(broken), "250"),
        (BadInputError, lambda: index.search("violin"), "numbers"),
        (BadInputError, lambda: index.search(QUERIES[0], 0), "k is 0"),
        (BadInputError, lambda: index.search(QUERIES[0], where="colour = 1"), "colour"),
        (BadInputError, lambda: index.search(QUERIES, attributes=["colour"]), "colour"),
        (BadInputError, lambda: closed.search(QUERIES[0]), "closed"),
        (TypeError, lambda: index.search(QUERIES[0], nprobe=3), "nprobe"),
        (TypeError, lambda: Filter.is_null("a") and Filter.is_null("b"), "&"),
        (KeyError, lambda: index.reconstruct(-4), "-4"),
        (TimeoutError, lambda: index.search(QUERIES, exhaustive=True, timeout=1e-6), "."),
        (FileNotFoundError, lambda: shardwright.open(tmp_path / "none"), "none"),
    ]
    for kind, call, words in cases:
        with pytest.raises(kind, match=words) as caught:
            call()
        assert len(str(caught.value).splitlines()) <= 2 and "java." not in str(caught.value)
