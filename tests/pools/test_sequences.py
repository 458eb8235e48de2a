import lzma

import pytest
from helpers import CLEAN, FIXTURES, make_file, read, spelled
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.pools import sequences
from dnacodec.pools.sources import Sources

FORMS = sorted((FIXTURES / "forms").iterdir())


@pytest.mark.parametrize("path", FORMS, ids=lambda path: path.name)
def test_each_form_reads_as_the_clean_file(path):
    assert read(path) == (CLEAN, [])


@given(
    st.sampled_from(
        ["wrapped.fasta", "wrapped.fastq", "crlf.fasta", "cr.fasta", "utf-16.fasta", "clusters.txt"]
    ),
    st.integers(16, 300),
)
def test_batches_may_end_anywhere(name, size):
    data = (FIXTURES / "forms" / name).read_bytes()
    blocks = (data[at : at + size] for at in range(0, len(data), size))
    assert [sequence for _, sequence in spelled(sequences.read(blocks, [], name))] == CLEAN


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("strand=7", 7),
        ("a strand=007 b", 7),
        ("a|strand=12;", 12),
        ("substrand=7", -1),
        ("strand=7x", -1),
        ("strand=", -1),
        ("strand=+", -1),
        ("strand=9999999999", -1),
    ],
)
def test_labels(name, expected):
    assert spelled(Sources(make_file(f">{name}\nACGT\n".encode())).items()) == [(expected, "ACGT")]


@pytest.mark.parametrize("cut", [3, 70, 100, 126])
def test_a_cut_off_fastq_gives_its_whole_records(cut):
    found, warnings = read(make_file((FIXTURES / "forms/clean.fastq").read_bytes()[:-cut]))
    assert found == CLEAN[:3] and "cut off" in warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b">a\nACGT\n>b\nAC!T\n", "data, line 4: '!' is not a base"),
        (b">a\r\n0101\r\n>b\r\nACGT\r\n", "data, line 4: 'A' is not a binary digit"),
        (b">a\nACGT\n>b\n0101\n", "data, line 4: a sequence of digits"),
        (b"@a\nACGT\n+\nIIIII\n", "data, line 4: the quality"),
        (b"@a\nACGT\n+\nII\n@b\nACGT\n+\nIIII\n", "data, line"),
        (b"Name,Sequence\na,ACGT\nb,AC%T\n", "data, line 3: '%'"),
        (lzma.compress(b"ACGT\n") + b"\xfd7zXY\0 and more", "something else follows"),
        (b"Name,Sequence\na,ACGT\nb\nc,ACGT\n", "data, line 3: this row has no sequence"),
        (b"Dear colleague,\n", "data, line 1: 'e' is not a base"),
        (b"\x89PNG\r\n\x1a\n", "data, line 1: byte 0x89"),
        (b"\x1f\x8b\x08" + bytes(7) + b"\xff" * 50, "cannot be decompressed"),
        (b"", "no sequence was found"),
    ],
)
def test_anything_else_is_refused_with_file_line_and_cause(content, cause):
    with pytest.raises(dnacodec.FormatError) as error:
        read(make_file(content))
    assert cause in str(error.value)


@given(
    st.lists(
        st.sampled_from(
            [
                b">",
                b"@",
                b"+",
                b"\n",
                b"\n",
                b"\r",
                b"ACGT" * 3,
                b"01",
                b" ",
                b",",
                b'"',
                b";",
                b"strand=",
                b"Sequence",
                b"\xff\xfe",
                b"\0",
            ]
        )
    )
)
def test_fuzzed_text_is_read_or_refused(parts):
    data = b"".join(parts)
    try:
        found, _ = read(make_file(data))
    except dnacodec.FormatError as error:
        assert "data" in str(error) and str(error).isprintable()
    else:
        assert all(found) and sum(map(len, found)) <= len(data)
