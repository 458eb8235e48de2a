import gzip
import re

import pytest
from helpers import CLEAN, FIXTURES, as_text, make_file, read
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.seqio import text_records
from dnacodec.seqio.file_sources import FileSources
from dnacodec.seqio.log import Budget, Log
from dnacodec.seqio.stream import Stream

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
    log = Log(name, [], Budget(name))
    assert [sequence for _, sequence in as_text(text_records.read(Stream(blocks), log))] == CLEAN
    assert log.warnings == []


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
    assert as_text(FileSources(make_file(f">{name}\nACGT\n".encode())).items()) == [
        (expected, "ACGT")
    ]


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
        (b"@a\nACGT\n+\nI\n@b\nACGT\n+\nIIIII\n", "data, line 4: the quality"),
        (b"Name,Sequence\na,ACGT\nb,AC%T\n", "data, line 3: '%'"),
        (
            b">a\nACGT\n>b\nACGT\n>c\n" + b"Some prose.\n" * 9,
            "line 6: 'o' is not a base; the file is",
        ),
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
        # Only the parts ACGT… and 01 are whole sequences, and UTF-16 would make others of them.
        assert all(found) and sum(map(len, found)) <= len(data)
        is_plain = b"\xff\xfe" not in parts and b"Sequence" not in parts and b"strand=" not in parts
        assert not is_plain or all(re.fullmatch("((ACGT){3})+|(AC)+", each) for each in found)


def fastq(sequence, quality=None, name="read 1:N:0"):
    """Its qualities start like a name, to mislead the search for the next record."""
    quality = "@".ljust(len(sequence), "C") if quality is None else quality
    return f"@{name}\n{sequence}\n+\n{quality}\n"


SOUND = "".join(map(fastq, CLEAN))


@pytest.mark.parametrize(
    ("bad", "place"),
    [
        (fastq("ACGTACGT", "@CC"), "line 20: the quality"),
        (fastq("ACGT", "@CCCCC"), "line 20: the quality"),
        (fastq("AC!T"), "line 18: '!' is not a base"),
        ("@no quality\nACGT\n", "line 19: '@' is not a base"),
        ("@cut\nACG", "line 18: '@' is not a base"),
        ("Killed\nCCCC\n", "line 17: 'i' is not a base"),
    ],
)
def test_a_bad_fastq_record_costs_only_itself(bad, place):
    found, (warning,) = read(make_file((SOUND + bad + SOUND + bad + SOUND).encode()))
    assert found == CLEAN * 3
    assert warning.startswith(f"data: skipped 2 bad records, first at {place}")


@pytest.mark.parametrize("form", ["{}\n", ">a\n{}\n", "@a\n{}\n+\nIIIIIIII\n"])
def test_a_sequence_as_long_as_the_one_before(form):
    text = "".join(map(form.format, ["ACGTACGT", "TGCATGCA", "ACGNACGT", "acguacgu", "GGGGCCCC"]))
    expected = ["ACGTACGT", "TGCATGCA", "ACGNACGT", "ACGTACGT", "GGGGCCCC"]
    assert read(make_file(text.encode())) == (expected, [])


def test_a_short_quality_just_before_the_end():
    found, (warning,) = read(make_file((SOUND + fastq("A" * 99, "C") + fastq("ACGT")).encode()))
    assert found == [*CLEAN, "ACGT"] and "1 bad record," in warning


@pytest.mark.parametrize("name", ["clean.fasta", "clean.fastq", "wrapped.fastq"])
def test_files_joined_without_a_newline(name):
    found, (warning,) = read(make_file((FIXTURES / "forms" / name).read_bytes().rstrip() * 3))
    assert found == CLEAN * 3 and "a line end is missing before 2 records" in warning


def test_a_stray_number_does_not_make_a_file_binary():
    found, (warning,) = read(make_file("\n".join(["1", *CLEAN]).encode()))
    assert found == CLEAN and "line 1: a sequence of digits" in warning


def test_megabytes_of_zeros_are_one_bad_record():
    sound = SOUND.encode() * 2000
    found = FileSources(make_file(sound + bytes(3 << 20) + b"\n" + sound))
    assert sum(pool.fragments for pool in found.items()) == 16_000
    assert found.warnings == [
        "data: skipped 1 bad record, first at line 32001: byte 0x00 is not a base"
    ]


def test_warnings_count_what_was_skipped_so_far():
    sources = FileSources(make_file(gzip.compress((SOUND + fastq("A!")).encode() * 5000, 1)))
    items = sources.items()
    bad_so_far = next(items).fragments // len(CLEAN)
    items.close()
    (warning,) = sources.warnings
    assert bad_so_far < 5000
    assert any(f"skipped {bad_so_far - less:,} bad" in warning for less in (0, 1))
    list(sources.items())
    assert len(sources.warnings) == 1 and "skipped 5,000 bad" in sources.warnings[0]
