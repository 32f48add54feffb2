"""The reader that follows the docs agrees with what `reconstruct` gave for each golden index."""

import unittest
from pathlib import Path
from urllib.parse import unquote_plus

from read_index import read_index, read_links

GOLDEN = Path(__file__).parents[1] / "resources/golden"


class ReadIndexTest(unittest.TestCase):
    def test_every_version_of_every_golden_index_decodes_as_in_java(self) -> None:
        files = sorted(GOLDEN.glob("*/expected.tsv"))
        self.assertIn("default", [file.parent.name for file in files])
        for file in files:
            with self.subTest(file.parent.name):
                self.check(file)

    def test_links_lead_to_the_same_rows_as_in_java(self) -> None:
        folder, compared = GOLDEN / "links", 0
        for line in (folder / "expected.tsv").read_text().splitlines():
            kind, first, *others = map(unquote_plus, line.split("\t"))
            if kind == "version":
                version = int(first)
            elif kind == "links":
                self.assertEqual(read_links(folder, version)[first], others)
                compared += 1
        self.assertGreater(compared, 0)

    def check(self, file: Path) -> None:
        compared = 0
        for kind, *cells in (line.split("\t") for line in file.read_text().splitlines()):
            if kind == "version":
                rows = read_index(file.parent, int(cells[0]))
                self.assertEqual(len(rows), int(cells[1]))
            elif kind == "row":
                expected = [float(value) for value in cells[1].split()]
                for value, wanted in zip(rows[unquote_plus(cells[0])], expected, strict=True):
                    self.assertAlmostEqual(value, wanted, delta=1e-5 * max(map(abs, expected)))
                compared += 1
        self.assertGreater(compared, 0)
