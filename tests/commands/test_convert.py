from itertools import pairwise
from pathlib import Path

from helpers import (
    make_file,
)

import dnacodec


def test_convert_keeps_fragments_labels_and_unknown_bases():
    dnacodec.pack(make_file(), "a.dnac")
    dnacodec.degrade("a.dnac", "b.fasta", alpha=0.05, seed=1)
    Path("b.fasta").write_text(Path("b.fasta").read_text().replace("ACGTA", "ACNTA"))
    names = ["b.fasta", "c.dnac", "d.csv.gz", "e.fastq", "f.fasta"]
    for source, output in pairwise(names):
        dnacodec.convert(source, output)
    assert Path("f.fasta").read_text() == Path("b.fasta").read_text()
    assert dnacodec.info("c.dnac").archives == dnacodec.info("a.dnac").archives
    assert "labels" in dnacodec.convert("a.dnac", "g.txt").warnings[0]
