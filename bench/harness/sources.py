"""The vectors of each data set, from their public sources."""

import gzip
import shutil
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from harness import texts
from harness.bench import Bench, output_of
from harness.dataset import MAX_QUERIES, Floats, unit
from harness.encoder import Encoder

MINILM = "sentence-transformers/all-MiniLM-L6-v2"
DISTILBERT = "distilbert/distilbert-base-uncased"
E5 = "intfloat/e5-small-v2"
SPACY_MODEL = "spacy-model-en_core_web_lg=3.8.0"
MAX_TOKENS, SENTENCE_TOKENS, PASSAGE_TOKENS = 256, 24, 48
BLOCK_ROWS = 50_000
WINDOWS_ROWS, PASSAGE_ROWS, BLEND_ROWS, TOKENS_ROWS = 30_000, 25_000, 1_000_000, 1_000_000

# The queries, then the base in blocks.
Rows = tuple[Floats, Iterable[Floats]]


@dataclass(frozen=True)
class Source:
    distance: str
    rows: Callable[[Bench], Rows]


def embed(passages: Sequence[str]) -> Floats:
    encoder = Encoder(MINILM, MAX_TOKENS)
    return encoder.text_vectors(encoder.tokenize(passages))


def with_queries_removed(vectors: Floats) -> Rows:
    chosen = np.sort(np.random.default_rng(1).choice(len(vectors), MAX_QUERIES, replace=False))
    return vectors[chosen], [np.delete(vectors, chosen, axis=0)]


def wordnet(_: Bench) -> Rows:
    return with_queries_removed(embed(texts.wordnet_glosses()))


def windows(_: Bench) -> Rows:
    chunks = list(islice(texts.manual_windows(), WINDOWS_ROWS + MAX_QUERIES))
    return with_queries_removed(embed(chunks))


def sentences(_: Bench) -> Rows:
    """Sentences that are the same once they are cut count as one."""
    every = [sentence for package in texts.PROSE for sentence in texts.sentences(package)]
    encoder = Encoder(MINILM, SENTENCE_TOKENS)
    distinct = list(dict.fromkeys(encoder.tokenize(every)))
    return with_queries_removed(encoder.text_vectors(distinct))


def tokens(_: Bench) -> Rows:
    """The tokens of random glosses. Each query is one token of a gloss that is not among them."""
    encoder, random = Encoder(DISTILBERT, MAX_TOKENS), np.random.default_rng(2)
    glosses = list(dict.fromkeys(encoder.tokenize(texts.wordnet_glosses())))
    glosses = [glosses[row] for row in random.permutation(len(glosses))]
    lengths = np.array([len(gloss) - 2 for gloss in glosses])
    needed = int(np.searchsorted(lengths.cumsum(), TOKENS_ROWS)) + 1
    others = lengths[-MAX_QUERIES:]
    queries = encoder.token_vectors(glosses[-MAX_QUERIES:])
    chosen = others.cumsum() - others + random.integers(others)
    base = encoder.token_vectors(glosses[:needed])[:TOKENS_ROWS]
    return unit(queries[chosen]), map(unit, np.split(base, TOKENS_ROWS // BLOCK_ROWS))


def questions(_: Bench) -> Rows:
    """E5 is asymmetric: a prefix tells it whether a text is a query or a passage."""
    encoder, random = Encoder(E5, PASSAGE_TOKENS), np.random.default_rng(4)

    def embed_some(prefix: str, every: Sequence[str], count: int) -> Floats:
        chosen = [f"{prefix}: {every[row]}" for row in random.permutation(len(every))[:count]]
        return encoder.text_vectors(encoder.tokenize(chosen))

    asked, passages = texts.questions_and_passages()
    return embed_some("query", asked, MAX_QUERIES), [embed_some("passage", passages, PASSAGE_ROWS)]


def words(_: Bench) -> Rows:
    installer = shutil.which("micromamba") or shutil.which("mamba") or shutil.which("conda")
    if not installer:
        raise RuntimeError(f"{SPACY_MODEL} comes from conda-forge. Install micromamba or conda.")
    with tempfile.TemporaryDirectory() as folder:
        prefix = Path(folder) / "model"
        channel = ["--override-channels", "--channel", "conda-forge"]
        output_of([installer, "create", "-y", "--no-deps", "-p", prefix, *channel, SPACY_MODEL])
        vectors = np.load(next(prefix.rglob("vocab/vectors")))
    # A zero vector has no cosine.
    return with_queries_removed(unit(vectors[vectors.any(axis=1)]))


def fashion(_: Bench) -> Rows:
    folder = texts.installed("/usr/share/datasets/fashion-mnist", "dataset-fashion-mnist")
    test, train = (
        np.frombuffer(gzip.decompress(file.read_bytes())[16:], np.uint8).reshape(-1, 28 * 28)
        for file in (folder / f"{part}-images-idx3-ubyte.gz" for part in ("t10k", "train"))
    )
    return test[:MAX_QUERIES].astype(np.float32), [train.astype(np.float32)]


def blend(bench: Bench) -> Rows:
    """Both halves of a row share one gloss, and each adds half of another. One half is rotated."""
    glosses, random = np.array(bench.data("wordnet-384").base), np.random.default_rng(3)
    rotation = np.linalg.qr(random.standard_normal((384, 384))).Q.astype(np.float32)

    def mix(count: int) -> Floats:
        shared, left, right = (glosses[random.integers(len(glosses), size=count)] for _ in range(3))
        return unit(np.concatenate([shared + left / 2, (shared + right / 2) @ rotation], axis=1))

    return mix(MAX_QUERIES), map(mix, [BLOCK_ROWS] * (BLEND_ROWS // BLOCK_ROWS))


# A set comes after those that it is made of.
SOURCES = {
    "sentences-384": Source("cosine", sentences),
    "tokens-768": Source("cosine", tokens),
    "words-300": Source("cosine", words),
    "wordnet-384": Source("cosine", wordnet),
    "windows-384": Source("cosine", windows),
    "questions-384": Source("cosine", questions),
    "fashion-784": Source("euclidean", fashion),
    "blend-768": Source("cosine", blend),
}
