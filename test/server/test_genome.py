"""Joins of real genome intervals count what `bedtools intersect` counts. The data is Debian's bedtools-test."""

import gzip
import subprocess
import tempfile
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


class GenomeTest(ServerTest):
    def load(self, table, source):
        """Returns a file of the same intervals, less those of no length, which bedtools widens."""
        with (gzip.open if source.suffix == ".gz" else open)(source, "rt") as lines:
            rows = [line.split()[:3] for line in lines]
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

    def test_half_a_million_intervals_a_side(self):
        folder = "test/intersect/sortAndNaming/bigTests"
        self.check(f"{folder}/q500K.bed", f"{folder}/db500K.bed")
