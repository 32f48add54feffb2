"""Runs the snippets of the manual."""

import re
from pathlib import Path
from typing import Any

import pytest

ROOT = Path(__file__).parents[2]


def snippets(page: str, language: str) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md", "docs/frameworks.md"])
def test_a_pages_python_runs_from_top_to_bottom(
    page: str, tmp_path: Path, monkeypatch: Any
) -> None:
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    # Spark keeps the working folder of its start.
    examples = str(ROOT / "examples")
    names: dict[str, Any] = {}
    for snippet in snippets(page, "python"):
        exec(snippet.replace('parquet("examples', f'parquet("{examples}'), names)


def test_the_frameworks_java_is_what_their_tests_run() -> None:
    files = sorted(ROOT.glob("retriever-*/src/test/java/example/*.java"))
    tested = [file.read_text().removeprefix("package example;\n\n") for file in files]
    assert snippets("docs/frameworks.md", "java") == tested
