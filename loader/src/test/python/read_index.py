"""Reads the rows of an index, as docs/format.md and docs/format-codes.md describe them.

It shares no code with Shardwright, and leaves out the checksums, attributes and lookups.
"""

import math
import struct
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Row = list[float]
HAMMING = 3
TRELLIS = 1


class Fields:
    def __init__(self, data: bytes, at: int = 0) -> None:
        self.data, self.at = data, at

    def many(self, kind: str, count: int) -> list[Any]:
        values = struct.unpack_from(f"<{count}{kind}", self.data, self.at)
        self.at += count * struct.calcsize(f"<{kind}")
        return list(values)

    def one(self, kind: str = "I") -> Any:
        return self.many(kind, 1)[0]

    def take(self, length: int, alignment: int = 1) -> bytes:
        self.at += -self.at % alignment
        return bytes(self.many("B", length))

    def int8_rows(self, width: int) -> list[Row]:
        scales = self.many("f", 3 * self.one())[::3]
        return [[value * scale for value in self.many("b", width)] for scale in scales]

    def ref(self) -> str:
        name = self.take(self.one()).decode()
        self.take(12)
        return name


def sections(file: Path) -> dict[int, Fields]:
    data = file.read_bytes()
    if data[:12] != b"SHARDWRT\1\0\0\0":
        raise ValueError(f"{file} is not of format version 1")
    count = Fields(data, len(data) - 16).one()
    body = Fields(data, 64)
    table = struct.iter_unpack("<IIQI", data[-16 - 20 * count : -16])
    return {kind: Fields(body.take(length, 64)) for kind, _, length, _ in table}


class Model:
    def __init__(self, file: Path) -> None:
        parts = sections(file)
        self.metric, self.dim, self.delta = parts[1].many("I", 3)
        options = dict(struct.iter_unpack("<II", parts[1].data[12:]))
        self.flat, pq_dim, more_bits, self.per_cluster, rotation, reduced, self.every = (
            options.get(key, 0) for key in range(1, 8)
        )
        self.coding = options.get(9, 0)
        self.flat |= self.coding
        kept = reduced or self.dim
        width = (kept + 31) // 32 * 32
        scan_dim, self.delta_bytes = options.get(8, 0), options.get(10, 0)
        self.whole, self.width = width, (width := scan_dim or width)
        self.codes, self.bits = pq_dim or width // (2 if scan_dim else 4), 4 + more_bits
        evenly = self.codes % 8 == 0 and width % self.codes == 0 and self.codes <= 2048
        self.interleaved = self.bits == 4 and not self.per_cluster and evenly
        self.span = max(kept, self.codes) if rotation == 2 and not self.interleaved else width

        self.exponent, self.mean = parts[2].one("i"), parts[2].many("f", self.dim)
        self.block = 1 << self.whole.bit_length() - 1
        self.order = parts[2].many("I", self.whole if rotation == 0 else 0)
        self.flips = int.from_bytes(parts[2].take(self.block // 2 if self.order else 0), "little")
        self.matrix = parts[2].many("f", self.dim * width if rotation == 1 or reduced else 0)

        self.centroids = parts[3].int8_rows(width)
        self.axes: list[Row] = []
        if scan_dim and self.delta == TRELLIS:
            self.axes = parts[2].int8_rows(self.whole) + parts[2].int8_rows(self.whole)
        elif scan_dim:
            # The whole centroids follow the narrow ones, and alone predict a row.
            self.centroids, self.width, self.flat = parts[3].int8_rows(self.whole), self.whole, 1
        books = len(self.centroids) if self.per_cluster else self.codes
        values = books * 2**self.bits * -(-self.span // self.codes) if parts[5].data else 0
        self.words = parts[5].many("f", values)
        runs = parts[5].one() if self.delta == TRELLIS else 0
        self.runs = [(parts[5].one(), parts[5].one("f")) for _ in range(runs)]

    def decode(self, cluster: int, rows: int, scan: bytes, delta: bytes) -> Iterator[Row]:
        deltas = self.links(delta) if self.every else self.chunks(delta)
        for row in range(rows):
            if self.metric == HAMMING:
                words = Fields(scan, row // 16 * (2 * self.width + 64)).many("I", self.width // 2)
                yield [words[i // 32 * 16 + row % 16] >> i % 32 & 1 for i in range(self.dim)]
            elif self.delta == TRELLIS:
                yield self.undo(self.trellis(cluster, scan, row, delta))
            elif self.delta == 32:
                yield Fields(delta, 4 * self.dim * row).many("f", self.dim)
            else:
                pairs = zip(self.predict(cluster, scan, row), next(deltas), strict=True)
                yield self.undo([predicted + change for predicted, change in pairs])

    def predict(self, cluster: int, scan: bytes, row: int, stretch: float = 1) -> Row:
        predicted = list(self.centroids[cluster])
        if self.flat:
            return predicted
        n, longest = (self.codes * self.bits + 7) // 8, -(-self.span // self.codes)
        block, lane = scan[row // 16 * 16 * (n + 12) :], row % 16
        stream = int.from_bytes(block[lane : 16 * n : 16], "little")
        length = stretch * math.sqrt(2 * Fields(block, 16 * (n + 8) + 4 * lane).one("f"))
        for m in range(self.codes):
            place = 8 * (m // 8) + 2 * (m % 4) + m % 8 // 4 if self.interleaved else m
            code = (stream >> place * self.bits) % 2**self.bits
            word = ((cluster if self.per_cluster else m) * 2**self.bits + code) * longest
            subspace = range(m * self.span // self.codes, (m + 1) * self.span // self.codes)
            for j, i in enumerate(subspace):
                predicted[i] += length * self.words[word + j]
        return predicted

    def trellis(self, cluster: int, scan: bytes, row: int, part: bytes) -> Row:
        fields = Fields(part, row * self.delta_bytes)
        header, path = fields.one(), [0, 0, 0]
        step = Fields(struct.pack("<I", header & ~1023)).one("f")
        coded = self.predict(cluster, scan, row, 0.75 + header % 1024 / 1024)
        coded += [0] * (32 * len(self.runs) - self.width)
        for run, (bits, reach) in enumerate(self.runs):
            planes = fields.many("I", bits)
            for i in range(32 if bits else 0):
                number = sum((plane >> i & 1) << p for p, plane in enumerate(planes))
                path.append(number % 2)
                level = path[-3] + 2 * (path[-1] ^ path[-2] ^ path[-4]) + 4 * (number // 2)
                x = (level + 0.5) / 2**bits - 1
                coded[32 * run + i] += x * (1 + x * x) * reach * step
        if not self.axes:
            return coded
        return [sum(v * self.axes[j][i] for j, v in enumerate(coded)) for i in range(self.whole)]

    def chunks(self, part: bytes) -> Iterator[Row]:
        fields = Fields(part)
        while self.delta == 0:
            yield [0] * self.width
        while self.delta == 16:
            step = fields.one("f")
            yield [half * step for half in fields.many("e", self.width)]
        while self.coding == 2:
            step, _ = fields.many("f", 2)
            high, low = fields.take(self.width // 2), fields.take(self.width // 2)
            fields.take(4)
            pairs = list(zip(high, low, strict=True))
            levels = [(h >> s & 15) << 4 | (b >> s & 15) for s in (0, 4) for h, b in pairs]
            yield self.scaled(levels, step)
        while True:
            step = fields.one("f")
            chunks = [fields.take(4 * self.delta) for _ in range(self.width // 32)]
            fields.take(4 * self.coding)
            yield self.scaled([self.level(c, i) for c in chunks for i in range(32)], step)

    def level(self, chunk: bytes, i: int) -> int:
        if self.delta == 8:
            return chunk[i]
        two = chunk[-8:][i % 8] >> 2 * (i // 8) & 3
        four = 0 if self.delta == 2 else chunk[i % 16] >> 4 * (i // 16) & 15
        return {2: two, 4: four, 6: two << 4 | four}[self.delta]

    def links(self, part: bytes) -> Iterator[Row]:
        starts = Fields(part, 4)
        while True:
            fields, step, levels = Fields(part, starts.one()), 0.0, [0] * self.width
            for _ in range(self.every):
                if (kind := fields.one("B")) != 255:
                    before, step = step, fields.one("f")
                    quotient = Fields(struct.pack("<f", min(before / step, 16) if step else 16))
                    levels = self.link(fields, kind, int(quotient.one("f") * 4096) % 65536, levels)
                yield self.scaled(levels, step)

    def link(self, fields: Fields, kind: int, ratio: int, before: list[int]) -> list[int]:
        planes, detail, size = kind % 128, fields.one("H"), 2**self.delta
        words = [fields.many("I", planes) for _ in range(self.width // 32)]
        lows = [
            sum((word >> i % 32 & 1) << p for p, word in enumerate(words[i // 32]))
            for i in range(self.width)
        ]
        if kind >= 128:
            unary = ""
            while unary.count("1") < self.width:
                unary += f"{fields.one('B'):08b}"[::-1]
            highs = map(len, unary.split("1"))
            folded = [high * 2**planes + low for high, low in zip(highs, lows, strict=False)]
            ratio, patches = detail, b""
            changes = [-(n + 1) // 2 if n % 2 else n // 2 for n in folded]
        else:
            patches = fields.take(3 * detail)
            changes = [low - (2**planes >> 1) for low in lows]
        guesses = [((2 * level + 1 - size) * ratio >> 13) + size // 2 for level in before]
        levels = [(guess + change) % size for guess, change in zip(guesses, changes, strict=True)]
        for i, level in struct.iter_unpack("<HB", patches):
            levels[i] = level
        return levels

    def scaled(self, levels: list[int], step: float) -> Row:
        return [(level + 0.5 - 2 ** (self.delta - 1)) * step for level in levels]

    def undo(self, row: Row) -> Row:
        if self.order:
            row = self.undo_pass(self.undo_pass(row, 3), 2)
            row = [value for _, value in sorted(zip(self.order, row, strict=True))]
            row = self.undo_pass(self.undo_pass(row, 1), 0)
        if self.matrix:
            lines = (self.matrix[i * self.width :] for i in range(self.dim))
            row = [sum(v * line[j] for j, v in enumerate(row)) for line in lines]
        return [row[i] / 2**self.exponent + mean for i, mean in enumerate(self.mean)]

    def undo_pass(self, row: Row, p: int) -> Row:
        first, undone = p % 2 * (self.whole - self.block), list(row)
        for i in range(self.block):
            total = sum((-1) ** (i & j).bit_count() * row[first + j] for j in range(self.block))
            sign = -1 if self.flips >> (p * self.block + i) & 1 else 1
            undone[first + i] = sign * total / math.sqrt(self.block)
        return undone


def read_ids(part: bytes, rows: int, id_type: int) -> list[str]:
    fields = Fields(part)
    if id_type < 2:
        return [str(number) for number in fields.many("qQ"[id_type], rows)]
    if id_type == 2:
        return [str(uuid.UUID(bytes=fields.take(16))) for _ in range(rows)]
    ends = fields.many("H" if len(part) < 65536 else "I", rows) if part else [0] * rows
    values = part[fields.at :]
    return [values[start:end].decode() for start, end in zip([0, *ends], ends, strict=False)]


def read_chunks(file: Path, id_type: int) -> Iterator[tuple[int, list[str], bytes, bytes]]:
    """The list, the ids, the scan codes and the deltas of each chunk."""
    parts = sections(file)
    body, directory = parts[1], parts[2]
    lists, _ = directory.many("I", 2)
    clusters, sizes, _ = (directory.many("I", lists) for _ in range(3))
    for cluster, rows in zip(clusters, sizes, strict=True):
        scan, delta, ids, _ = (body.take(directory.one(), align) for align in (64, 64, 1, 1))
        yield cluster, read_ids(ids, rows, id_type), scan, delta


def read_shard(file: Path, model: Model, id_type: int) -> Iterator[tuple[str, Row]]:
    for cluster, ids, scan, delta in read_chunks(file, id_type):
        yield from zip(ids, model.decode(cluster, len(ids), scan, delta), strict=True)


def shard_entry(files: Fields) -> tuple[str, str | None]:
    """The names of the next shard in a manifest, and of its deletes."""
    shard, deleted_rows = files.ref(), files.many("I", 5)[4]
    return shard, files.ref() if deleted_rows else None


def read_links(folder: Path, version: int) -> dict[str, list[str]]:
    """For each row of the first segment, deleted or not, the ids that its links lead to."""
    manifest = sections(folder / f"manifest-{version:010}.sw")
    id_type, files = manifest[2].one(), manifest[3]
    files.ref()
    files.one()
    shards = [shard_entry(files)[0] for _ in range(files.one())]
    chunks = [ids for shard in shards for _, ids, _, _ in read_chunks(folder / shard, id_type)]
    degree, links = manifest[5].one(), []
    for _ in range(manifest[5].one()):
        parts = sections(folder / manifest[5].ref())
        _, size, row_bits = parts[2].many("I", 3)
        for at in range(0, len(parts[1].data) - 64, size):
            address = int.from_bytes(parts[1].data[at : at + size], "little")
            links.append(chunks[address >> row_bits][address % 2**row_bits])
    keys = (key for chunk in chunks for key in chunk)
    return {key: links[row * degree : (row + 1) * degree] for row, key in enumerate(keys)}


def read_index(folder: Path, version: int) -> dict[str, Row]:
    """The decoded vector of each id that is not deleted."""
    manifest = sections(folder / f"manifest-{version:010}.sw")
    id_type, files = manifest[2].one(), manifest[3]
    model = Model(folder / files.ref())
    rows = {}
    for _ in range(files.one()):
        for _ in range(files.one()):
            shard, deletes = shard_entry(files)
            bitmap = sections(folder / deletes)[2].data if deletes else b""
            deleted = int.from_bytes(bitmap, "little")
            for number, (key, row) in enumerate(read_shard(folder / shard, model, id_type)):
                if not deleted >> number & 1:
                    rows[key] = row
        for _ in range(files.one()):
            files.ref()
    return rows
