from pathlib import Path

import pytest
from helpers import CLEAN, as_text, make_file, read, reverse_complement
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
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


def rated(flags, bases, qualities, name="r"):
    return f"{name}\t{flags}\t*\t0\t0\t*\t*\t0\t0\t{bases}\t{qualities}\tRX:Z:ACGT\n"


BASE_AND_QUALITY = st.tuples(st.sampled_from("ACGTN"), st.sampled_from("!+>@#;=5~"))


@given(st.lists(st.tuples(st.lists(BASE_AND_QUALITY, min_size=1), st.booleans(), st.booleans())))
def test_qualities_are_kept_as_they_were_sequenced(reads):
    sam, expected = HEADER + rated(4, "AC", "!~"), ["AC", "!~"]
    for pairs, is_reversed, has_qualities in reads:
        bases, qualities = map("".join, zip(*pairs, strict=True))
        expected += [bases, qualities if has_qualities else "I" * len(bases)]
        if is_reversed:
            bases, qualities = reverse_complement(bases), qualities[::-1]
        sam += rated(16 * is_reversed, bases, qualities if has_qualities else "*")
    report = dnacodec.convert(make_file(sam.encode()), "a.fastq", force=True)
    assert Path("a.fastq").read_text().splitlines()[1::2] == expected and not report.warnings


def test_a_bad_read_among_those_with_qualities_costs_only_itself():
    lines = [rated(4, bases, "@>+5", "r strand=7") for bases in ("ACGT", "AC?T", "TTGA")]
    sources = FileSources(make_file((HEADER + "".join(lines)).encode()))
    assert as_text(sources.items()) == [(7, "ACGT"), (7, "TTGA")]
    assert sources.warnings == ["data: skipped 1 bad record, first at line 4: '?' is not a base"]


def test_fastq_whose_name_looks_like_a_header():
    assert read(make_file(b"@RG\tID:1\nACGT\n+\nIIII\n")) == (["ACGT"], [])


@given(st.data())
def test_fuzzed_sam(read_or_refused, data):
    read_or_refused((HEADER + RECORDS).encode(), data)
