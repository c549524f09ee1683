"""Joins of real genome intervals agree with `bedtools intersect` and `closest`. The data is Debian's bedtools-test."""

import gzip
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

from test.harness import find_nodes, quote

from .case import ServerTest

BEDTOOLS = Path("/usr/share/bedtools")
OVERLAP = "a.chrom = b.chrom AND a.start < b.stop AND b.start < a.stop"
JOINS = {
    ("-wa", "-wb"): f"a JOIN b ON {OVERLAP}",
    ("-loj",): f"a LEFT JOIN b ON {OVERLAP}",
    ("-u",): f"a WHERE EXISTS (SELECT FROM b WHERE {OVERLAP})",
    ("-v",): f"a WHERE NOT EXISTS (SELECT FROM b WHERE {OVERLAP})",
}
# bedtools gives 0 for an overlap, and counts one more than the bases between two intervals that have none.
DISTANCE = f"""CASE WHEN EXISTS (SELECT FROM b WHERE {OVERLAP}) THEN 0 ELSE 1 + least(
    a.start - (SELECT max(stop) FROM b WHERE b.chrom = a.chrom AND b.stop <= a.start),
    (SELECT start FROM b WHERE b.chrom = a.chrom AND b.start >= a.stop ORDER BY start LIMIT 1) - a.stop) END"""


class GenomeTest(ServerTest):
    def load(self, table, source, in_order=False):
        """Returns a file of the same intervals, less those of no length, which bedtools widens."""
        with (gzip.open if source.suffix == ".gz" else open)(source, "rt") as lines:
            rows = [line.split()[:3] for line in lines]
        if in_order:
            rows.sort(key=lambda row: (row[0], int(row[1])))
        file = tempfile.NamedTemporaryFile("w", suffix=".bed")  # noqa: SIM115
        self.addCleanup(file.close)
        file.writelines("\t".join(row) + "\n" for row in rows if row[1] != row[2])
        file.flush()
        self.db.run(f"""
            CREATE TEMP TABLE {table} (chrom text, start int, stop int);
            \\copy {table} FROM {quote(file.name)}
            ANALYZE {table};""")
        return file.name

    def check(self, a, b):
        files = ["-a", self.load("a", BEDTOOLS / a), "-b", self.load("b", BEDTOOLS / b)]
        for options, join in JOINS.items():
            with self.subTest(options):
                sql = f"SELECT count(*) FROM {join}"
                self.assertTrue(find_nodes(self.db.explain(sql), "TemporalJoin"), "auto did not choose the node")
                lines = subprocess.check_output(["bedtools", "intersect", *options, *files]).count(b"\n")
                self.assertGreater(lines, 0)
                self.assertEqual(int(self.db.value(sql)), lines)

    def test_exons_and_conserved_elements(self):
        self.check("data/refseq.chr1.exons.bed.gz", "data/gerp.chr1.bed.gz")

    def test_repeats_and_transposons(self):
        self.check("data/simpleRepeats.chr1.bed.gz", "data/aluY.chr1.bed.gz")

    def test_distance_to_the_nearest_interval(self):
        a = self.load("a", BEDTOOLS / "data/refseq.chr1.exons.bed.gz", in_order=True)
        b = self.load("b", BEDTOOLS / "data/gerp.chr1.bed.gz", in_order=True)
        closest = subprocess.check_output(["bedtools", "closest", "-d", "-t", "first", "-a", a, "-b", b], text=True)
        expected = Counter((*fields[:3], fields[-1]) for fields in map(str.split, closest.splitlines()))
        sql = f"SELECT *, {DISTANCE} FROM a"
        self.assertEqual(len(find_nodes(self.db.explain(sql), "TemporalJoin")), 3, "auto did not choose the node")
        self.assertGreater(len({distance for *_, distance in expected}), 1000)
        self.assertEqual(Counter(self.db.run(sql)), expected)

    def test_half_a_million_intervals_a_side(self):
        folder = "test/intersect/sortAndNaming/bigTests"
        self.check(f"{folder}/q500K.bed", f"{folder}/db500K.bed")
