"""Bytes a row, recall and speed of each codec, for docs/codecs.md."""

from harness.bench import Bench
from harness.codec_runs import build_missing, label, our_contenders, take_turns
from harness.table import Table

SET = "wordnet-384"
RECALLS = (0.6, 0.95)
FLAGS = (
    "",
    "--delta-from codes",
    "--scan-dim 160 --delta-bytes 220",
    "--scan-dim 160 --delta-bytes 124",
    "--delta-bytes 112",
    "--delta float32",
    "--delta float16",
    "--delta int6",
    "--delta int4",
    "--delta int2",
    "--delta none",
    "--pq-dim 192 --delta none",
    "--pq-dim 192 --pq-bits 8 --delta none",
    "--pq-bits 8 --delta none",
    "--pq-bits 8 --delta none --rotation opq",
    "--pq-bits 8 --delta none --codebook per-cluster",
    "--pq-bits 6 --delta none",
    "--pq-dim 48 --pq-bits 8 --delta none",
    "--reduce-dim 256",
    "--scan flat",
    "--scan flat --delta float32",
    "--delta-from keyframe",
)


def prepare(bench: Bench) -> None:
    build_missing(bench, bench.data(SET), FLAGS)


def run(bench: Bench) -> list[Table]:
    with our_contenders(bench.data(SET), FLAGS) as indexes:
        take_turns(indexes, RECALLS)
        rows = [
            [label(flags), index.bytes_a_row(), f"{index.best_recall():.3f}"]
            + [index.speed(recall) for recall in RECALLS]
            for flags, index in zip(FLAGS, indexes, strict=True)
        ]
    speeds = [f"Queries/s at {recall}" for recall in RECALLS]
    return [Table("codecs", ["Flags", "Bytes a row", "Best recall", *speeds], rows)]
