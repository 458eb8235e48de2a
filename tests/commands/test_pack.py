import re
from pathlib import Path

import pytest
from helpers import (
    PRIMERS,
    make_file,
    read_fasta,
    restores,
    reverse_complement,
    survives,
)
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.design.profiles import PROFILES
from dnacodec.format import keys, tiles


@pytest.mark.slow
@given(
    st.binary(max_size=3000),
    st.sampled_from(list(PROFILES)),
    st.sampled_from(["dnac", "fa.gz", "csv", "fq"]),
)
def test_any_bytes_in_any_format(content, profile, extension):
    dnacodec.pack(make_file(content), f"a.{extension}", profile=profile, no_rules=True, force=True)
    assert restores(f"a.{extension}").margin == 1


@pytest.mark.parametrize(
    "options",
    [
        {"d_sec": 7, "m": 2, "layers": 2, "parity": "staircase", "alphabet": "binary"},
        {"d_sec": 185, "m": 3, "layers": 3, "parity": "staircase"},
        {"d_sec": 41, "m": 5, "layers": 2, "parity": "compact"},
        {"profile": "paper", "alphabet": "dna-constrained"},
        {"profile": "paper", "strand_length": 500},
        {"profile": "oligo", "alphabet": "binary"},
        {"redundancy": 0},
        {"primers": PRIMERS},
        {"profile": "oligo", "primers": PRIMERS},
    ],
    ids=str,
)
def test_other_codes_with_labels(options):
    assert survives(2000, {"break_rate": 0.002}, **options).placed


@pytest.mark.parametrize(
    ("alphabet", "length"),
    [("dna", 60), ("dna", 150), ("dna-constrained", 119), ("binary", 300), ("dna", 5000)],
)
def test_strand_length_is_an_upper_bound(alphabet, length):
    report = survives(3000, {"mix": True, "loss": 0.03}, alphabet=alphabet, strand_length=length)
    assert 0.8 * length < report.archive.strand_length <= length
    assert {len(s) for _, s in read_fasta("damaged.fasta")} == {report.archive.strand_length}


@pytest.mark.parametrize("content", [b"", bytes(10_000), 20_000], ids=range(3))
def test_every_constrained_strand_keeps_the_constraints(content):
    dnacodec.pack(make_file(content), "a.fasta", profile="oligo")
    for _, strand in read_fasta("a.fasta"):
        assert not re.search(r"(.)\1{3}", strand)
        assert 0.4 <= (strand.count("G") + strand.count("C")) / len(strand) <= 0.6


def test_primers_flank_every_strand_and_need_no_telling():
    report = dnacodec.pack(
        make_file(), "order.csv", profile="oligo", primers=PRIMERS, strand_length=200
    )
    title, *rows = Path("order.csv").read_text().splitlines()
    strands, (forward, reverse) = [row.split(",")[1] for row in rows], PRIMERS.split(",")
    assert (title, len(rows)) == ("Name,Sequence", report.archive.strands)
    assert all(s.startswith(forward) and s.endswith(reverse_complement(reverse)) for s in strands)
    assert max(map(len, strands)) <= 200
    Path("trimmed.txt").write_text("\n".join(strand[20:-21] for strand in strands))
    assert restores("order.csv").margin == restores("trimmed.txt").margin == 1
    assert (
        "run of 4"
        in dnacodec.pack("data", "b.csv", profile="oligo", primers="AAAAC,GT").warnings[0]
    )


def test_the_bytes_do_not_depend_on_jobs(several_blocks):
    for jobs in (1, 3):
        dnacodec.pack(several_blocks / "data", f"{jobs}.dnac", jobs=jobs)
        assert Path(f"{jobs}.dnac").read_bytes() == (several_blocks / "a.dnac").read_bytes()


@pytest.mark.parametrize("name", ["order.csv", "order.txt", "order.fasta.gz"])
@pytest.mark.parametrize(
    ("module", "function", "cause"),
    [(keys, "addresses", "its strands"), (tiles, "write", "its header")],
)
def test_strands_that_cannot_be_read_back_never_appear(monkeypatch, name, module, function, cause):
    sound = getattr(module, function)
    monkeypatch.setattr(module, function, lambda *arguments: sound(*arguments) ^ 1)
    with pytest.raises(dnacodec.DnacodecError, match=f"not written, since {cause} cannot be read"):
        dnacodec.pack(make_file(), name, profile="oligo")
    assert [path.name for path in Path().iterdir()] == ["data"]


def test_an_id_can_be_chosen():
    assert dnacodec.pack(make_file(), "a.fasta", archive="00C0FFEE").archive.id == "00c0ffee"
    assert dnacodec.verify("a.fasta", archive="00C0FFEE").complete
    with pytest.raises(dnacodec.UsageError, match="8 hexadecimal digits"):
        dnacodec.pack("data", "b.fasta", archive="all")
