"""Writes a Delta table by its protocol, so that a benchmark needs no Spark to change one."""

import json
import struct
import uuid
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq

PORTABLE_BITMAPS = 1681511377
ROARING_WITHOUT_RUNS = 12346
MOST_IN_AN_ARRAY = 4096
VECTORS = {"type": "array", "elementType": "float", "containsNull": True}


def roaring(rows: list[int]) -> bytes:
    """Sorted numbers in Roaring's portable format, with arrays as its only containers."""
    numbers = np.asarray(rows)
    keys = np.unique(numbers >> 16)
    arrays = [(numbers[numbers >> 16 == key] & 0xFFFF).astype("<u2") for key in keys]
    assert all(len(array) <= MOST_IN_AN_ARRAY for array in arrays)
    header = struct.pack("<2I", ROARING_WITHOUT_RUNS, len(keys))
    offsets, start = b"", 8 + 8 * len(keys)
    for key, array in zip(keys, arrays, strict=True):
        header += struct.pack("<2H", key, len(array) - 1)
        offsets += struct.pack("<I", start)
        start += array.nbytes
    return header + offsets + b"".join(array.tobytes() for array in arrays)


class DeltaLog:
    """The log of a table with the columns `id` and `embedding`, whose files are in `root`."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.files: dict[Path, dict[str, Any]] = {}
        self.deleted: dict[Path, set[int]] = {}
        self.version = 0
        features = ["deletionVectors"]
        fields = [
            {"name": name, "type": kind, "nullable": True, "metadata": {}}
            for name, kind in (("id", "long"), ("embedding", VECTORS))
        ]
        self.actions: list[dict[str, Any]] = [
            {
                "protocol": {
                    "minReaderVersion": 3,
                    "minWriterVersion": 7,
                    "readerFeatures": features,
                    "writerFeatures": features,
                }
            },
            {
                "metaData": {
                    "id": str(uuid.uuid4()),
                    "format": {"provider": "parquet", "options": {}},
                    "schemaString": json.dumps({"type": "struct", "fields": fields}),
                    "partitionColumns": [],
                    "configuration": {},
                }
            },
        ]
        (root / "_delta_log").mkdir(parents=True)

    def add(self, file: Path) -> None:
        self.files[file] = {
            "path": file.name,
            "size": file.stat().st_size,
            "partitionValues": {},
            "modificationTime": 1,
            "dataChange": True,
        }
        self.actions.append({"add": self.files[file]})

    def delete(self, file: Path, ids: set[int]) -> None:
        """Marks a file's rows that have these ids, by a deletion vector."""
        stored = pq.read_table(file, columns=["id"])["id"].to_numpy()
        rows = self.deleted.setdefault(file, set())
        rows.update(np.flatnonzero(np.isin(stored, list(ids))).tolist())
        if not rows:
            return
        data = struct.pack("<IQI", PORTABLE_BITMAPS, 1, 0) + roaring(sorted(rows))
        vector = self.root / f"{uuid.uuid4()}.bin"
        checksum = struct.pack(">I", zlib.crc32(data))
        vector.write_bytes(struct.pack(">BI", 1, len(data)) + data + checksum)
        self.actions.append({"remove": self.files[file]})
        self.files[file] = self.files[file] | {
            "deletionVector": {
                "storageType": "p",
                "pathOrInlineDv": vector.as_uri(),
                "offset": 1,
                "sizeInBytes": len(data),
                "cardinality": len(rows),
            }
        }
        self.actions.append({"add": self.files[file]})

    def commit(self) -> None:
        log = self.root / "_delta_log" / f"{self.version:020}.json"
        log.write_text("".join(json.dumps(action) + "\n" for action in self.actions))
        self.version += 1
        self.actions = []
