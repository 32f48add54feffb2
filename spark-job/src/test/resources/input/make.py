"""Writes the files beside this script, with pyarrow, pandas, polars and DuckDB themselves."""

import datetime
import decimal
import json
import uuid
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

HERE = Path(__file__).parent
ROWS, DIM = 24, 16
FLOATS = np.random.default_rng(5).normal(0, 0.25, (ROWS, DIM)).astype("f4")
IDS = np.arange(ROWS)


def target(name: str) -> Path:
    path = HERE / name
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def lists(matrix: Any) -> Any:
    return pa.array(list(matrix), pa.list_(pa.from_numpy_dtype(matrix.dtype)))


def fixed(matrix: Any) -> Any:
    return pa.FixedSizeListArray.from_arrays(pa.array(matrix.ravel()), matrix.shape[1])


def write(name: str, columns: dict[str, Any], **options: Any) -> None:
    pq.write_table(pa.table(columns), target(name + ".parquet"), **options)


def vectors(name: str, column: Any, **options: Any) -> None:
    write(name, {"id": IDS, "embedding": column}, **options)


def narrow_elements() -> None:
    """Each folder holds the same numbers as the .npy file of its name."""
    matrices = {
        "float16": FLOATS.astype("f2"),
        "int8": (FLOATS * 127).clip(-127, 127).astype("i1"),
        "uint8": (FLOATS * 127 + 128).clip(0, 255).astype("u1"),
    }
    for kind, matrix in matrices.items():
        np.save(target(kind + ".npy"), matrix)
        vectors(kind + "/list", lists(matrix))
        vectors(kind + "/fixed", fixed(matrix))
        vectors(kind + "/tensor", pa.FixedShapeTensorArray.from_numpy_ndarray(matrix))
        vectors("raw/" + kind, [row.tobytes() for row in matrix])
    split = {"use_dictionary": False, "use_byte_stream_split": ["embedding.list.element"]}
    vectors("float16/byte-stream-split", lists(matrices["float16"]), **split)
    vectors("float16/bytes", [row.tobytes() for row in matrices["float16"]])
    vectors("raw/bfloat16", [row.view("u2")[1::2].tobytes() for row in FLOATS])
    packed = np.packbits(FLOATS > 0, axis=1)
    vectors("bits/uint8", lists(packed))
    vectors("bits/int8", lists(packed.view("i1")))
    vectors("bits/bytes", [row.tobytes() for row in packed])
    vectors("bits/booleans", lists(FLOATS > 0))
    np.save(target("bits/packed.npy"), packed)


def float32_layouts() -> None:
    np.save(target("float32.npy"), FLOATS)
    plain = lists(FLOATS)
    layouts = {
        "list": plain,
        "float64": lists(FLOATS.astype("f8")),
        "fixed": fixed(FLOATS),
        "large-list": plain.cast(pa.large_list(pa.float32())),
        "tensor": pa.FixedShapeTensorArray.from_numpy_ndarray(FLOATS),
        "bytes": [row.tobytes() for row in FLOATS],
        "bytes-float64": [row.astype("f8").tobytes() for row in FLOATS],
        "bytes-fixed": pa.array([row.tobytes() for row in FLOATS], pa.binary(4 * DIM)),
        "text-json": [json.dumps(row.tolist()) for row in FLOATS],
        "text-numpy": [np.array2string(row, precision=12) for row in FLOATS],
        "struct": pa.StructArray.from_arrays([plain], ["values"]),
    }
    for name, column in layouts.items():
        vectors("float32/" + name, column)
    vectors("float32/item-named", plain, use_compliant_nested_type=False)
    vectors("float32/page-v2", plain, data_page_version="2.0")
    vectors("float32/no-dictionary", plain, use_dictionary=False, write_page_checksum=True)
    encodings = {"embedding.list.element": "BYTE_STREAM_SPLIT", "id": "DELTA_BINARY_PACKED"}
    vectors("float32/byte-stream-split", plain, use_dictionary=False, column_encoding=encodings)
    for codec in ("none", "gzip", "zstd", "lz4", "brotli"):
        vectors("float32/codec-" + codec, plain, compression=codec)
    unused = {
        "nanoseconds": pa.array(IDS, pa.timestamp("ns")),
        "time": pa.array(IDS, pa.time64("us")),
        "nulls": pa.nulls(ROWS),
        "float16": FLOATS[:, 0].astype("f2"),
        "uuid": pa.array([uuid.UUID(int=i).bytes for i in range(ROWS)], pa.uuid()),
        "map": pa.array([[("k", [1])]] * ROWS, pa.map_(pa.string(), pa.list_(pa.int8()))),
    }
    for name, column in unused.items():
        write("float32/unused-" + name, {"other": column, "id": IDS, "embedding": plain})
    name = "text-embedding-3-large 1536.v2"
    write("float32/odd-names", {"_id": IDS, "title": ["[1] A title"] * ROWS, name: plain})
    write("float32/upper-case", {"ID": IDS, "Embedding": plain})
    stamp = pd.Timestamp("2026-01-01").as_unit("ns")
    frame = pd.DataFrame({"id": IDS, "embedding": list(FLOATS), "at": stamp})
    frame.to_parquet(target("float32/pandas.parquet"))
    pl.DataFrame({"id": IDS, "embedding": FLOATS}).write_parquet(target("float32/polars.parquet"))
    table = duckdb.from_arrow(pa.table({"id": IDS, "embedding": fixed(FLOATS)}))
    table.write_parquet(str(target("float32/duckdb.parquet")))


def ids_and_attributes() -> None:
    three = lists(FLOATS[:3])
    some_uuids = [uuid.UUID(int=i) for i in (1, 2**127, 0x0123456789ABCDEF_FEDCBA9876543210)]
    ids = {
        "int8": pa.array([-128, 0, 127], pa.int8()),
        "uint32": pa.array([0, 2**31, 2**32 - 1], pa.uint32()),
        "int64": pa.array([-(2**63), -1, 2**63 - 1]),
        "uint64": pa.array([0, 2**63, 2**64 - 1], pa.uint64()),
        "decimal": pa.array([decimal.Decimal(n) for n in (-5, 0, 2**62)], pa.decimal128(38, 0)),
        "float": pa.array([1.0, -2.0, 2.0**52]),
        "uuid": pa.array([value.bytes for value in some_uuids], pa.uuid()),
        "text": ["", " é😀 ", "x" * 4096],
        "too_long": ["a", "x" * 4097, "b"],
        "fraction": [1.0, 2.5, None],
        "not_utf8": [b"a", b"\xff", b"b"],
    }
    write("ids", {**ids, "embedding": three})
    attributes = {
        "name": ["é", None, ""],
        "count": pa.array([-3, None, 7], pa.int16()),
        "score": pa.array([0.5, None, -2], pa.float32()),
        "price": pa.array([decimal.Decimal("1.25"), None, decimal.Decimal(-3)]),
        "flag": [True, None, False],
        "day": [datetime.date(2026, 2, 3), None, datetime.date(1969, 12, 31)],
        "tags": [["a", None, "b"], None, []],
        "meta": [{"lang": "en"}, None, {"lang": None}],
        "at": pa.array([1, 2, 3], pa.timestamp("ns")),
    }
    write("attributes", {"id": IDS[:3], "embedding": three, **attributes})
    deltas = {"name": "DELTA_BYTE_ARRAY", "meta.lang": "DELTA_LENGTH_BYTE_ARRAY", "flag": "RLE"}
    options = {"use_dictionary": False, "column_encoding": deltas, "data_page_version": "2.0"}
    write("attributes-v2", {"id": IDS[:3], "embedding": three, **attributes}, **options)


def timestamps_and_integer_lists() -> None:
    millis = pa.array([1_700_000_000_123, None, -1], pa.timestamp("ms"))
    columns = {
        "id": IDS[:3],
        "embedding": lists(FLOATS[:3]),
        "ms": millis,
        "us": millis.cast(pa.timestamp("us", "Asia/Tokyo")),
        "ns": pa.array([1_700_000_000_123_000_999, None, -999_001], pa.timestamp("ns")),
        "groups": pa.array([[7, None, -(2**63)], None, []]),
    }
    write("timestamps", columns)
    write("timestamps-int96", columns, use_deprecated_int96_timestamps=True)


def folder() -> None:
    """The float32 rows again, spread over a folder as a pipeline leaves it."""
    write("folder/lang=en/a", {"id": IDS[:8], "embedding": lists(FLOATS[:8])})
    write("folder/lang=en/b-no-rows", {"id": pa.nulls(0), "embedding": pa.nulls(0)})
    later = {"Embedding": lists(FLOATS[8:20].astype("f8")), "ID": IDS[8:20].astype("i4")}
    pq.write_table(pa.table(later), target("folder/lang=pt%2Fbr/000000_0"), row_group_size=5)
    write("folder/lang=zh/c", {"id": IDS[20:], "embedding": fixed(FLOATS[20:])})
    target("folder/_SUCCESS").touch()
    target("folder/README.md").write_text("Rows for the tests.\n")


def small_pages() -> None:
    """Row i has i % 7 values, i + j / 8, but is null if i % 5 is 3. Pages hold a few rows."""
    rows = [None if i % 5 == 3 else [i + j / 8 for j in range(i % 7)] for i in range(90)]
    columns = {
        "id": [str(i) for i in range(90)],
        "embedding": pa.array(rows, pa.list_(pa.float32())),
    }
    options = {"data_page_size": 64, "write_batch_size": 8, "row_group_size": 40}
    for codec, version in (("snappy", "1.0"), ("zstd", "1.0"), ("none", "1.0"), ("gzip", "2.0")):
        write(
            f"pages/{codec}",
            columns,
            compression=codec,
            data_page_version=version,
            dictionary_pagesize_limit=128,
            write_statistics=False,
            **options,
        )


def extra_axes() -> None:
    """The float32 rows with axes of length 1, and beside columns that are no embeddings."""
    for name, shape in (("batch", (1, DIM)), ("column", (DIM, 1)), ("two", (1, 1, DIM))):
        nested = FLOATS.reshape(ROWS, *shape).tolist()
        small = {"data_page_size": 64, "write_batch_size": 8, "use_dictionary": False}
        vectors("float32/axis-" + name, nested, **small)
    vectors("float32/axis-v2", FLOATS[:, None].tolist(), data_page_version="2.0")
    np.save(target("float32/axis.npy"), FLOATS[:, None])
    dimensions = {f"d{i}": FLOATS[:, i] for i in sorted(range(DIM), key=str)}
    write("float32/column-each", {"id": IDS, **dimensions})
    tokens = {"id": IDS, "input_ids": (IDS[:, None] * 997 + np.arange(8)).tolist()}
    rivals = {
        "batch": FLOATS[:, None].tolist(),
        "matrix": FLOATS.reshape(ROWS, 2, -1).tolist(),
        "bytes": [bytes(range(48))] * ROWS,
        "shortened": [np.array2string(row, threshold=4) for row in FLOATS],
    }
    for name, column in rivals.items():
        write("rivals/" + name, {**tokens, "output": column})
    write("rivals/null", {**tokens, "embedding": pa.nulls(ROWS, pa.string())})


def packed_integers() -> None:
    halves = FLOATS.astype("f2")
    for kind in ("u1", "i1", "u2"):
        vectors("halves/" + kind, lists(halves.view(kind)))
    np.save(target("halves/u1.npy"), halves.view("u1"))
    offset = (np.packbits(FLOATS > 0, axis=1).astype("i2") - 128).astype("i1")
    vectors("offset-bits", lists(offset))
    ratings = np.array([0.1, 4.7, 5.0] * 8)
    widths = {"r16": ratings.astype("f2"), "r32": ratings.astype("f4"), "r64": ratings}
    write("ratings", {"id": IDS, "embedding": lists(FLOATS), **widths})


def numpy_shards() -> None:
    """The float32 rows in three files, with their ids in three more, and in one."""
    for shard, rows in ((1, slice(0, 8)), (2, slice(8, 16)), (10, slice(16, 24))):
        np.save(target(f"shards/emb/emb_{shard}.npy"), FLOATS[rows])
        write(f"shards/metadata/metadata_{shard:02}", {"url": [f"page-{i}" for i in IDS[rows]]})
    write("all-urls", {"url": [f"page-{i}" for i in IDS]})
    for kind in ("i8", ">u2", "f8", "U", "S"):
        np.save(target(f"id-lists/{kind.strip('>')}.npy"), np.array([7, 8, 9]).astype(kind))
    np.save(target("id-lists/column.npy"), np.array([[7], [8], [9]], "u8"))
    np.savetxt(target("id-lists/savetxt.txt"), np.array([7, 8, 9]), header="gone")
    np.save(target("large-ids.npy"), np.array([2**64 - 1], "u8"))


if __name__ == "__main__":
    float32_layouts()
    narrow_elements()
    ids_and_attributes()
    timestamps_and_integer_lists()
    folder()
    small_pages()
    extra_axes()
    packed_integers()
    numpy_shards()
