"""Prepares a database for random queries, and finds out what its server offers."""

from dataclasses import dataclass
from pathlib import Path

from test.harness import Session

OPTIONAL_EXTENSIONS = ["citext", "intagg", "postgis"]
# Older servers move such a HAVING into WHERE, where it splits a group.
KEEPS_HAVING = """
    SELECT count(*) = 0 FROM (SELECT FROM (VALUES ('a' COLLATE any_case), ('A')) v (k)
                               GROUP BY k HAVING k = 'a' COLLATE "C" AND count(*) = 1) split
"""


@dataclass(frozen=True)
class Server:
    setup: str  # the script that has prepared the database
    offers: frozenset[str]  # extensions, "icu" and "keeps_having"


def prepare(session: Session) -> Server:
    available = {name for (name,) in session.run("SELECT name FROM pg_available_extensions")}
    offers = ["test_aggregates", *(name for name in OPTIONAL_EXTENSIONS if name in available)]
    setup = "LOAD 'temporal_ext';\nLOAD 'auto_explain';\n" + "".join(f"CREATE EXTENSION {name};\n" for name in offers)
    setup += Path(__file__).with_name("setup.sql").read_text()
    session.run(setup)
    if session.run("SELECT 1 FROM pg_collation WHERE collname = 'any_case' AND NOT collisdeterministic"):
        offers += ["icu", "keeps_having"] if session.value(KEEPS_HAVING) == "t" else ["icu"]
    return Server(setup, frozenset(offers))
