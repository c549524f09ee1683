"""Keeps the places and the tests that docs/papers.md names from going stale."""

import re
import unittest

from .pages import ROOT, sections, table_rows

CLAIMS = {title: text for title, text in sections("docs/papers.md").items() if "| in the paper |" in text}


def claims():
    """The code in the columns for the place and for the test, and the whole line, of each row of those tables."""
    for title, text in CLAIMS.items():
        table = re.search(r"^\| in the paper \|.*?\n(?!\|)", text + "\n", re.MULTILINE | re.DOTALL)[0]
        for (_, places, tests, _), line in zip(table_rows(table), table.splitlines()[2:], strict=True):
            yield title, places, tests, line


def names_of_tests():
    def found(pattern, files):
        return [match for file in ROOT.glob(files) for match in re.findall(pattern, file.read_text(), re.MULTILINE)]

    return {
        *(f"{suite}.{name}" for suite, name in found(r"^TEST(?:_[FP])?\((\w+),\s+(\w+)\)", "test/unit/*.cpp")),
        *found(r"^    def (test_\w+)", "test/server/*.py"),
        *found(r"^-- case (\w+)", "test/cases/papers.sql"),
    }


class PapersPageTest(unittest.TestCase):
    def test_each_paper_has_a_table(self):
        self.assertEqual(len(CLAIMS), 5)

    def test_each_claim_has_a_place_and_a_test_or_else_a_reason(self):
        for title, places, tests, line in claims():
            with self.subTest(title, line=line):
                self.assertTrue((places and tests) or line.split("|")[-2].strip())

    def test_each_place_is_a_file_with_the_names_that_follow_it(self):
        for title, places, _, _ in claims():
            source = ""
            for place in places:
                with self.subTest(title, place=place):
                    if place.endswith((".cpp", ".hpp")):
                        (file,) = (ROOT / "src/core").rglob(place)
                        source = re.sub(r"//.*", "", file.read_text())
                    else:
                        self.assertTrue(re.search(rf"\b{place}\b", source))

    def test_each_test_exists(self):
        named = {test for _, _, tests, _ in claims() for test in tests}
        self.assertTrue(named)
        self.assertEqual(named - names_of_tests(), set())
