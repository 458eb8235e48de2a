import random

import numpy as np
import pytest
from helpers import PRIMERS, as_text, junk, make_file, read_fasta, restores, write_fasta

import dnacodec
from dnacodec.reads.adapter import without_adapters
from dnacodec.seqio.file_sources import FileSources
from dnacodec.sequences import joined

TRUSEQ, NEXTERA = "AGATCGGAAGAGC", "CTGTCTCTTATACACATCTCCGAGCCCACGAGAC"


def cut(reads):
    pool = joined(FileSources(write_fasta("reads.fasta", [("r", read) for read in reads])).items())
    return [read for _, read in as_text([without_adapters(pool)])]


@pytest.mark.parametrize("cycles", [100, 150, 500])
@pytest.mark.parametrize("adapters", [[TRUSEQ], [NEXTERA], [NEXTERA, "AAGTCGGAGGCCAAGCGGTCTTAGG"]])
def test_any_adapter_is_learned_at_any_length(cycles, adapters):
    rng = random.Random(1)
    inserts = [junk(rng, rng.randrange(25, cycles - 12)) for _ in range(400)]
    assert cut((s + rng.choice(adapters)).ljust(cycles, "G")[:cycles] for s in inserts) == inserts


def test_a_primer_before_the_strand_is_no_adapter():
    rng = random.Random(1)
    reads = [(junk(rng, rng.randrange(20)) + NEXTERA + junk(rng, 150))[:150] for _ in range(400)]
    assert cut(reads) == reads


def test_nor_is_one_in_a_row_of_strands():
    rng = random.Random(1)
    reads = ["".join(junk(rng, 60) + NEXTERA for _ in range(4)) for _ in range(400)]
    assert cut(reads) == reads


@pytest.mark.parametrize("primers", [None, PRIMERS])
def test_nor_is_the_marker_of_a_tiny_archives_header(primers):
    dnacodec.pack(make_file(10), "a.fasta", profile="oligo", primers=primers)
    reads = [read for _, read in read_fasta("a.fasta")] * 20
    assert np.min([len(read) for read in cut(reads)]) > 120  # the filler at the end may go


@pytest.mark.slow
def test_decay_reads_with_nexteras_adapter_and_a_tail_of_g():
    dnacodec.pack(make_file(10_000), "a.dnac", profile="decay")
    dnacodec.degrade("a.dnac", "a.fasta", scenario="decay", seed=1)
    inserts = [read.split(TRUSEQ)[0] for _, read in read_fasta("a.fasta")]
    reads = write_fasta("b.fasta", [("r", (s + NEXTERA).ljust(150, "G")[:150]) for s in inserts])
    assert restores(reads).placed > 0.8 * len(inserts)
    assert dnacodec.verify(reads).channel.foreign < 0.03
