"""Indexes, and queries that are unlike their rows in the ways that real queries are."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from harness import sources, texts
from harness.bench import Bench
from harness.dataset import Floats, K, unit

QUERIES = 300
ROWS = 30_000
LIKE_THE_ROWS = "Like the rows"


@dataclass(frozen=True)
class Queries:
    name: str
    vectors: Floats
    k: int = K


@dataclass(frozen=True)
class Scenario:
    """The first `built` rows are built into a cosine index, and an extend adds the others.

    Then the rows in `deleted` are deleted. A row's id is its number.
    """

    rows: Floats
    queries: list[Queries]
    built: int | None = None
    deleted: list[int] = field(default_factory=list)
    flags: tuple[str, ...] = ()


def rows_of(bench: Bench, name: str) -> Floats:
    return np.asarray(bench.data(name).base)


def queries_of(bench: Bench, name: str) -> Floats:
    return bench.data(name).queries[:QUERIES]


def sample(rows: Floats, count: int) -> Floats:
    return rows[np.random.default_rng(5).permutation(len(rows))[:count]]


def groups(_: Bench) -> Scenario:
    """Synthetic: tight groups of 15 rows around centres that span 16 of 128 dimensions."""
    random, count = np.random.default_rng(0), ROWS // 15
    centres = unit(random.normal(size=(count + QUERIES, 16)) @ random.normal(size=(16, 128)))

    def members(around: Floats) -> Floats:
        return (around + random.normal(0, 0.02, around.shape)).astype(np.float32)

    queries = [
        Queries(LIKE_THE_ROWS, members(centres[:QUERIES])),
        Queries("From new groups", members(centres[count:])),
    ]
    return Scenario(members(centres[:count].repeat(15, axis=0)), queries)


def manual(bench: Bench) -> Scenario:
    glosses = [gloss for gloss in texts.wordnet_glosses() if "computer" in gloss][:QUERIES]
    queries = [
        Queries(LIKE_THE_ROWS, queries_of(bench, "windows-384")),
        Queries("Glosses on computers", sources.embed(glosses)),
    ]
    return Scenario(rows_of(bench, "windows-384"), queries)


def glosses(bench: Bench) -> Scenario:
    words = [word for word, _ in texts.wordnet_senses()]
    questions = [f"what is {word}?" for word in words[:: len(words) // QUERIES][:QUERIES]]
    queries = [
        Queries(LIKE_THE_ROWS, queries_of(bench, "wordnet-384")),
        Queries('"what is X?"', sources.embed(questions)),
        Queries("Chunks of a manual †", queries_of(bench, "windows-384")),
    ]
    return Scenario(rows_of(bench, "wordnet-384"), queries)


def narrow_glosses(bench: Bench) -> Scenario:
    return replace(glosses(bench), flags=("--scan-dim", "96"))


def copies(bench: Bench) -> Scenario:
    """The copies are of 300 glosses, by Zipf's law."""
    rows, random = sample(rows_of(bench, "wordnet-384"), ROWS), np.random.default_rng(4)
    is_copy = random.random(len(rows)) < 0.7
    rows[is_copy] = rows[np.minimum(random.zipf(1.2, is_copy.sum()), 300)]
    asked = queries_of(bench, "wordnet-384")
    return Scenario(rows, [Queries("Other glosses", asked, k) for k in (1, 10, 100, 1000)])


def deleted_topic(bench: Bench) -> Scenario:
    """The topic is the tenth of the rows that lies nearest to one row."""
    rows = sample(rows_of(bench, "wordnet-384"), ROWS)
    topic = np.argsort(-rows @ rows[0])[: len(rows) // 10]
    asked = Queries("On the deleted topic", rows[topic[:QUERIES]])
    return Scenario(rows, [asked], deleted=topic.tolist())


def added_topic(bench: Bench) -> Scenario:
    old = sample(rows_of(bench, "wordnet-384"), ROWS)
    new = sample(rows_of(bench, "windows-384"), ROWS // 3)
    asked = Queries("On the added topic", queries_of(bench, "windows-384"))
    return Scenario(np.concatenate([old, new]), [asked], built=len(old))


def passages(bench: Bench) -> Scenario:
    rows = rows_of(bench, "questions-384")
    is_query = np.arange(len(rows)) % (len(rows) // QUERIES) == 0
    queries = [
        Queries(LIKE_THE_ROWS, rows[is_query][:QUERIES]),
        Queries("Questions †", bench.data("questions-384").queries),
    ]
    return Scenario(rows[~is_query], queries)


SCENARIOS: dict[str, Callable[[Bench], Scenario]] = {
    "Groups of 15": groups,
    "Chunks of a manual": manual,
    "Glosses": glosses,
    "Glosses, `--scan-dim 96`": narrow_glosses,
    "Glosses, 70% copies": copies,
    "Glosses, less a topic": deleted_topic,
    "Glosses, extended by a manual": added_topic,
    "Passages": passages,
}
