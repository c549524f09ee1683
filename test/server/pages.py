"""Reads the pages of the manual. Comment lines right after a statement are its result."""

import re
from collections.abc import Iterator
from pathlib import Path

from test.harness import Row

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def sections(page: str | Path) -> dict[str, str]:
    """The text under each heading. A comment in a block of code is no heading."""
    found = re.findall(r"^#+ ([^\n]*)\n((?:```.*?```|(?!^#).)*)", (ROOT / page).read_text(), re.MULTILINE | re.DOTALL)
    return dict(found)


def code_blocks(text: str, language: str) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def statements(text: str) -> Iterator[tuple[str, list[str]]]:
    """Each statement with the lines of its result, if those are shown."""
    for block in code_blocks(text, "sql"):
        for sql, shown in re.findall(r"(\S(?s:.*?);)((?:\s*--.*)*)\n", block):
            yield sql, [" ".join(line.split()) for line in re.findall(r"--(.*)", shown)]


def as_shown(rows: list[Row]) -> list[str]:
    return [" ".join(" | ".join("NULL" if value is None else value for value in row).split()) for row in rows]


def table_rows(text: str) -> list[list[list[str]]]:
    """For each cell of each row below a table's heading, the code in it."""
    rows = [re.split(r"(?<!\\)\|", line)[1:-1] for line in text.splitlines() if line.startswith("|")][2:]
    return [[re.findall(r"`(.*?)`", cell.replace(r"\|", "|")) for cell in row] for row in rows]
