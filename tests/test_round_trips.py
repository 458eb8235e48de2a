import os
import re
import subprocess
from dataclasses import asdict
from itertools import pairwise
from pathlib import Path
from shlex import join

import pytest
from helpers import (
    COMMAND,
    PRIMERS,
    contents,
    make_file,
    read_fasta,
    restores,
    reverse_complement,
    survives,
)
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.files import frames
from dnacodec.profiles import PROFILES

CLAIMS = [(name, channel) for name, profile in PROFILES.items() for channel in profile.channels]
PROMISED = {
    "paper": (0.81, 2016),
    "torn-light": (0.92, 2100),
    "torn-medium": (0.86, 2100),
    "torn-heavy": (0.70, 2100),
    "tube": (1.50, 1010),
    "tube-harsh": (1.38, 1010),
    "oligo": (1.35, 160),
    "decay": (1.40, 300),
}


@pytest.mark.parametrize("content", [b"", b"x", bytes(300_000), b"AT" * 99_999, 5000], ids=range(5))
@pytest.mark.parametrize(("profile", "channel"), CLAIMS, ids=[name for name, _ in CLAIMS])
def test_each_profile_survives_its_claim(profile, channel, content):
    assert survives(content, asdict(channel), profile=profile).archive.profile == profile


@pytest.mark.parametrize("listed", dnacodec.profiles(), ids=lambda listed: listed.name)
def test_each_profile_has_its_density(listed):
    report = dnacodec.pack(make_file(1 << 20), "a.fasta", profile=listed.name)
    lengths = [len(sequence) for _, sequence in read_fasta("a.fasta")]
    density, longest = PROMISED[listed.name]
    assert report.density == (8 << 20) / sum(lengths) == pytest.approx(listed.density, rel=1e-3)
    assert report.density >= density
    assert set(lengths) == {listed.strand_length} and listed.strand_length <= longest


def test_a_tree_keeps_its_names_links_modes_and_times():
    Path("in/data/empty folder").mkdir(parents=True)
    for name in [
        b"empty",
        b"\xff\xfe not utf-8",
        b"new\nline\x1b[31m",
        "名前".encode(),
        b"-",
        b"a\\b",
    ]:
        Path("in/data", os.fsdecode(name)).write_bytes(name[5:])
    Path("in/data/link").symlink_to("../elsewhere")
    Path("in/data/locked").mkdir()
    make_file(name="in/data/locked/tool").chmod(0o751)
    Path("in/data/locked").chmod(0o555)
    for number, path in enumerate(Path("in").rglob("*")):
        os.utime(path, ns=(0, (number - 2) * 1_000_000_007), follow_symlinks=False)
    dnacodec.pack(["in/data"], "a.dnac")
    dnacodec.unpack(["a.dnac"], "new/out")
    assert contents("new/out") == contents("in")
    for name in contents("in"):
        assert Path("new/out", name).lstat().st_mtime_ns == Path("in", name).lstat().st_mtime_ns


@given(
    st.binary(max_size=3000),
    st.sampled_from(list(PROFILES)),
    st.sampled_from(["dnac", "fa.gz", "csv", "fq"]),
)
def test_any_bytes_in_any_format(content, profile, extension):
    dnacodec.pack(make_file(content), f"a.{extension}", profile=profile, force=True)
    assert restores(f"a.{extension}").margin == 1


@pytest.mark.parametrize(
    ("size", "blocks"),
    [(1_048_300, 1), (1_048_440, 1), (1_572_600, 1), (1_572_900, 2), (2_097_000, 2)],
)
def test_sizes_around_a_blocks_edge(size, blocks):
    assert dnacodec.pack(make_file(size), "a.dnac", profile="torn-light").archive.blocks == blocks
    restores("a.dnac")


def test_a_frame_ends_at_its_limit_of_expansion(monkeypatch):
    monkeypatch.setattr(frames, "MAX_EXPANDED", 1_000_000)
    assert dnacodec.pack(make_file(bytes(2_500_000)), "a.dnac").archive.blocks == 2
    restores("a.dnac")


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


def test_a_pipeline(several_blocks):
    content, tool = (several_blocks / "data/0").read_bytes() * 2, join(COMMAND)
    line = (
        f"{tool} pack - -o - | {tool} degrade - -o - --alpha 0.02 --seed 1 | {tool} unpack - -o -"
    )
    done = subprocess.run(line, shell=True, input=content, capture_output=True, check=True)
    assert done.stdout == content
    assert b"Restored 1 file" in done.stderr
