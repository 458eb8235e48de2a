import random
from itertools import count
from pathlib import Path

import pytest
from helpers import PRIMERS, make_file, read_fasta, reverse_complement, write_fasta
from hypothesis import given, settings
from hypothesis import strategies as st

import dnacodec

DATA = random.Random(0).randbytes(5000)


@settings(max_examples=15)
@given(st.binary(max_size=600), st.sampled_from(["oligo", "tube", "torn-light"]))
def test_any_bytes_come_back(data, profile):
    assert dnacodec.decode(dnacodec.encode(data, profile=profile)[::-1]) == data


def test_the_strands_are_an_ordinary_archive_and_take_the_options_of_pack():
    options = {"primers": PRIMERS, "strand_length": 180, "redundancy": 0.3, "avoid": "GAATTC"}
    strands = dnacodec.encode(bytearray(DATA), "decay", **options)
    assert all(len(s) <= 180 and s.startswith(PRIMERS[:20]) and "GAATTC" not in s for s in strands)
    dnacodec.unpack(write_fasta("a.fasta", [("r", strand) for strand in strands]), "out")
    assert Path("out/data").read_bytes() == DATA
    dnacodec.pack(make_file(DATA), "b.fasta", profile="decay", **options)
    assert [sequence for _, sequence in read_fasta("b.fasta")] == strands


def test_reads_may_be_bytes_or_have_qualities_as_letters_or_scores():
    forms = [
        lambda s: s.lower().encode(),
        lambda s: (reverse_complement(s), "I" * len(s)),
        lambda s: (s, [30] * len(s)),
        lambda s: (s, None),
    ]
    strands = dnacodec.encode(DATA, "oligo")
    assert dnacodec.decode(forms[n % 4](strand) for n, strand in enumerate(strands)) == DATA


def test_an_endless_iterator_is_read_no_further_than_is_needed():
    strands, rng, taken = dnacodec.encode(DATA, "oligo"), random.Random(1), count()
    assert dnacodec.decode(rng.choice(strands) for _ in taken) == DATA
    assert next(taken) < 4 * len(strands)


def test_too_few_reads_fail_as_in_unpack():
    strands = dnacodec.encode(DATA, "oligo")
    reads = random.Random(1).choices(strands, k=len(strands))
    with pytest.raises(dnacodec.DamageError, match="too few reads") as caught:
        dnacodec.decode(reads)
    assert caught.value.report.more_reads > 1


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: dnacodec.encode("text"), dnacodec.UsageError, "must be bytes"),
        (lambda: dnacodec.encode(5), dnacodec.UsageError, "must be bytes"),
        (lambda: dnacodec.encode(b"", colour=1), dnacodec.UsageError, "no option colour"),
        (lambda: dnacodec.encode(b"", "best"), dnacodec.UsageError, "torn-light"),
        (lambda: dnacodec.decode("ACGT"), dnacodec.UsageError, "list of sequences"),
        (lambda: dnacodec.decode([7]), dnacodec.UsageError, "a read is a string"),
        (lambda: dnacodec.decode([]), dnacodec.FormatError, "no sequence"),
        (lambda: dnacodec.decode(["ACGT" * 40]), dnacodec.DamageError, "no header"),
    ],
)
def test_bad_input_is_named(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_an_archive_of_several_files_is_left_to_unpack():
    dnacodec.pack([make_file(9, "a"), make_file(9, "b")], "a.txt")
    with pytest.raises(dnacodec.UsageError, match="several files"):
        dnacodec.decode(Path("a.txt").read_text().split())
