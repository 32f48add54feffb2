"""The retriever beside LangChain's own store in memory, as the truth."""

import asyncio
from typing import Any

import pytest
import shardwright
from langchain_core.embeddings import DeterministicFakeEmbedding
from langchain_core.prompts import PromptTemplate
from langchain_core.runnables import RunnablePassthrough
from langchain_core.structured_query import Comparator, Comparison, Operation, Operator
from langchain_core.vectorstores import InMemoryVectorStore
from shardwright.langchain import ShardwrightRetriever

MODEL = DeterministicFakeEmbedding(size=24)
TEXTS = [f"passage {row}" for row in range(200)]
IDS = [f"doc-{row}" for row in range(200)]
LANGS = [("en", "de", "x' or '1'='1", None)[row % 4] for row in range(200)]
YEARS = [2000 + row % 25 for row in range(200)]


@pytest.fixture(scope="module")
def retriever(tmp_path_factory: Any) -> Any:
    path = tmp_path_factory.mktemp("langchain") / "a.index"
    columns = {"text": TEXTS, "lang": LANGS, "year": YEARS}
    vectors = MODEL.embed_documents(TEXTS)
    shardwright.build(vectors, path, ids=IDS, attributes=columns, delta="float32", progress=False)
    with shardwright.open(path) as index:
        yield ShardwrightRetriever(index=index, embeddings=MODEL, search_kwargs={"recall": 1})


def compare(attribute: str, comparator: str, value: Any) -> Comparison:
    return Comparison(comparator=Comparator(comparator), attribute=attribute, value=value)


@pytest.mark.parametrize(
    ("given", "passes"),
    [
        ({}, lambda lang, year: True),
        ({"lang": LANGS[2]}, lambda lang, year: lang == LANGS[2]),
        ({"lang": None}, lambda lang, year: lang is None),
        ({"lang": {"$ne": "en"}}, lambda lang, year: lang != "en"),
        ({"lang": {"$nin": ["en", "de"]}}, lambda lang, year: lang not in ("en", "de")),
        ({"lang": {"$like": "d%"}}, lambda lang, year: lang == "de"),
        (
            {"lang": ["de"], "year": {"$gt": 2003, "$lte": 2010}},
            lambda lang, year: lang == "de" and 2003 < year <= 2010,
        ),
        (
            {"$or": [{"year": {"$lt": 2001}}, {"lang": {"$exists": False}}]},
            lambda lang, year: year < 2001 or lang is None,
        ),
        ({"$not": {"lang": "en"}}, lambda lang, year: lang != "en"),
        (
            Operation(Operator.AND, [compare("lang", "eq", "en"), compare("year", "gte", 2020)]),
            lambda lang, year: lang == "en" and year >= 2020,
        ),
        ("year = 2004", lambda lang, year: year == 2004),
    ],
)
def test_it_finds_what_langchains_own_store_finds(retriever: Any, given: Any, passes: Any) -> None:
    metadata = [{"lang": lang, "year": year} for lang, year in zip(LANGS, YEARS, strict=True)]
    store = InMemoryVectorStore.from_texts(TEXTS, MODEL, metadata, ids=IDS)
    true = store.similarity_search("a question", 30, filter=lambda doc: passes(**doc.metadata))
    found = retriever.invoke("a question", k=30, filter=given)
    assert [(d.id, d.page_content, d.metadata.get("lang"), d.metadata["year"]) for d in found] == [
        (d.id, d.page_content, d.metadata["lang"], d.metadata["year"]) for d in true
    ]


def test_it_runs_in_a_chain_and_asynchronously(retriever: Any) -> None:
    context = retriever | (lambda documents: documents[0].page_content)
    chain = {"context": context, "question": RunnablePassthrough()} | PromptTemplate.from_template(
        "{context} answers {question}"
    )
    assert chain.invoke("passage 7").text == "passage 7 answers passage 7"
    found = asyncio.run(retriever.ainvoke("passage 9"))
    assert len(found) == 4 and found[0].metadata["distance"] == pytest.approx(0, abs=1e-5)


def test_what_it_cannot_do_is_refused(retriever: Any) -> None:
    cases: list[Any] = [
        {"lang": {"$regex": "e"}},
        {"lang": {"$like": "%e"}},
        {"$or": []},
        {"no": 1},
    ]
    for given in cases:
        with pytest.raises(shardwright.BadInputError):
            retriever.invoke("a question", filter=given)
    with pytest.raises(ValueError, match='no attribute "year" of text'):
        ShardwrightRetriever(index=retriever.index, embeddings=MODEL, text_attribute="year")
