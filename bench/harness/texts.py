"""Public English texts, from Debian's packages."""

import gzip
import html
import re
from collections.abc import Iterator
from pathlib import Path

from harness.bench import output_of

WINDOW_WORDS, WINDOW_STEP = 64, 16
SENTENCE_WORDS, PASSAGE_WORDS = 5, 25
MIN_SHARE_OF_LETTERS = 0.8
# The files of each package that hold prose.
PROSE = {
    "dict-gcide": r"\.dict\.dz$",
    "dict-foldoc": r"\.dict\.dz$",
    "linux-doc-6.1": r"/_sources/(?!translations/).*\.txt$",
    "perl-doc": r"\.pod$|/man3/.*\.gz$",
    "postgresql-doc-15": r"\.html$",
    "python3.11-doc": r"/_sources/.*\.txt$",
    "r-doc-html": r"/R/doc/manual/.*\.html$",
    "manpages": r"/man\d/.*\.gz$",
    "manpages-dev": r"/man\d/.*\.gz$",
    "fortunes": r"/games/fortunes/[^.]*$",
    "debian-handbook": r"/en-US/.*\.html$",
}
MANUALS = ("linux-doc-6.1", "perl-doc", "postgresql-doc-15", "python3.11-doc", "r-doc-html")
QUESTION = re.compile(r"\b(?:How|What|Why|When|Where|Which|Can|Does|Is) [\w ,'()-]{15,120}\?")
HTML_BLOCK = re.compile(r"</?(?:p|div|li|dd|dt|td|pre|h\d)\b[^>]*>")
HTML_TAG = re.compile(r"<[^>]*>")
ROFF_PARAGRAPH = re.compile(r"^\.(?:PP|TP|IP|SH|SS|Sp|Vb|Ve)\b.*$", re.MULTILINE)
ROFF_MARKUP = re.compile(
    r'^\.\\".*\n|^\.\w+ ?|\\f(?:\(..|.)|\\\*?\(..|\\\[\w+\]|\\s-?\d|\\&?', re.MULTILINE
)
INLINE_MARKUP = re.compile(r"\[(?:1913 Webster|PJC|WordNet 1.5)\]|:[\w:]+:(?=`)|[`{}*]")
PARAGRAPH_END = re.compile(r"\n\s*\n|\n%\n")
SENTENCE_END = re.compile(r"(?<=[.!?]) (?=[A-Z])")
NOT_PROSE = re.compile(r"[^A-Za-z ]")


def installed(path: str, package: str) -> Path:
    if not Path(path).exists():
        raise RuntimeError(f"{path} is missing. Install Debian's package {package}.")
    return Path(path)


def wordnet_senses() -> Iterator[tuple[str, str]]:
    """Each sense's first word and its definition, without the examples."""
    folder = installed("/usr/share/wordnet", "wordnet-base")
    for part in ("noun", "verb", "adj", "adv"):
        for line in (folder / f"data.{part}").read_text().splitlines():
            if not line.startswith(" "):
                fields, gloss = line.split(" | ", 1)
                word = fields.split()[4].split("(")[0].replace("_", " ")
                yield word, gloss.split('; "')[0].strip()


def wordnet_glosses() -> list[str]:
    return [f"{word}: {definition}" for word, definition in wordnet_senses()]


def manual_windows() -> Iterator[str]:
    """Overlapping runs of words from the Python library's manual."""
    folder = installed("/usr/share/doc/python3.11/html/_sources/library", "python3.11-doc")
    for page in sorted(folder.iterdir()):
        words = page.read_text().split()
        for first in range(0, len(words) - WINDOW_WORDS + 1, WINDOW_STEP):
            yield " ".join(words[first : first + WINDOW_WORDS])


def prose_files(package: str) -> list[Path]:
    try:
        names = output_of(["dpkg-query", "--listfiles", package]).splitlines()
    except (OSError, RuntimeError):
        names = []
    files = [Path(name) for name in sorted(names) if re.search(PROSE[package], name)]
    files = [file for file in files if file.is_file() and not file.is_symlink()]
    if not files:
        raise RuntimeError(
            f"the texts of {package} are missing. Install these packages of Debian 12, with their "
            f"documentation: {' '.join(PROSE)}"
        )
    return files


def plain_text(file: Path) -> str:
    """A file's words without most of its markup. An empty line ends a paragraph."""
    content = file.read_bytes()
    if file.suffix in (".gz", ".dz"):
        content = gzip.decompress(content)
    text = content.decode(errors="replace")
    if file.suffix == ".html":
        text = html.unescape(HTML_TAG.sub("", HTML_BLOCK.sub("\n\n", text)))
    elif file.suffix == ".gz":
        text = ROFF_MARKUP.sub("", ROFF_PARAGRAPH.sub("", text))
    return INLINE_MARKUP.sub("", text)


def paragraphs(package: str) -> Iterator[str]:
    for file in prose_files(package):
        for paragraph in PARAGRAPH_END.split(plain_text(file)):
            yield " ".join(paragraph.split())


def is_prose(text: str, least_words: int) -> bool:
    """False for fragments, tables and code."""
    is_long = text.count(" ") + 1 >= least_words
    return is_long and len(NOT_PROSE.sub("", text)) >= MIN_SHARE_OF_LETTERS * len(text)


def sentences(package: str) -> Iterator[str]:
    for paragraph in paragraphs(package):
        yield from (one for one in SENTENCE_END.split(paragraph) if is_prose(one, SENTENCE_WORDS))


def questions_and_passages() -> tuple[list[str], list[str]]:
    """The questions that the manuals ask, and their paragraphs that ask nothing."""
    every = [paragraph for package in MANUALS for paragraph in paragraphs(package)]
    questions = (found[0] for one in every if "?" in one for found in QUESTION.finditer(one))
    passages = (one for one in every if "?" not in one and is_prose(one, PASSAGE_WORDS))
    return list(dict.fromkeys(questions)), list(dict.fromkeys(passages))
