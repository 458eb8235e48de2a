import pytest
from helpers import CLEAN, make_file, read, reverse_complement
from hypothesis import given
from hypothesis import strategies as st

from dnacodec import FormatError
from dnacodec.seqio.file_sources import FileSources

HEADER = "@HD\tVN:1.6\n@SQ\tSN:ref\tLN:999\n"


def line(flags, bases):
    return f'r\t{flags}\tref\t1\t60\t9M\t*\t0\t0\t{bases}\t"{"I" * 8}\tRX:Z:{"A" * 200}\n'


RECORDS = "".join(
    [
        line(4, CLEAN[0]),
        line(16, reverse_complement(CLEAN[1])),
        line(256, CLEAN[1]),
        line(2048 + 16, CLEAN[1][:20]),
        line(0, "*"),
        line(77, CLEAN[2]),
        line(141, CLEAN[3]),
    ]
)


@pytest.mark.parametrize("header", [HEADER, ""])
def test_each_read_comes_once_as_it_was_sequenced(header, source):
    assert read(source((header + RECORDS).encode())) == (CLEAN, [])


def test_a_bad_line_is_counted():
    sources = FileSources(make_file((HEADER + "r\t4\t*\n" + RECORDS).encode()))
    assert sum(pool.fragments for pool in sources.items()) == 4 and sources.has_reads
    assert sources.warnings == [
        "data: skipped 1 bad record, first at line 3: this is not a SAM record"
    ]


def test_bases_that_are_written_as_equals_signs_are_refused():
    with pytest.raises(FormatError, match=r"written as =.*bam convert --useBases"):
        read(make_file((HEADER + line(0, "====A====")).encode()))
    assert read(make_file((HEADER + line(0, "ACGT=ACGT")).encode())) == (["ACGTNACGT"], [])


def test_fastq_whose_name_looks_like_a_header():
    assert read(make_file(b"@RG\tID:1\nACGT\n+\nIIII\n")) == (["ACGT"], [])


@given(st.data())
def test_fuzzed_sam(read_or_refused, data):
    read_or_refused((HEADER + RECORDS).encode(), data)
