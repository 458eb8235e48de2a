"""The frozen archives, and the reader written from the specification."""

import ast
import json
from pathlib import Path

import pytest
import reader
from helpers import FIXTURES, PRIMERS, ROOT, contents, make_file, read, write_fasta

import dnacodec

CONTENTS = json.loads((FIXTURES / "v1/contents.json").read_text())
FROZEN = sorted(
    path.relative_to(FIXTURES).as_posix()
    for path in FIXTURES.glob("v[12]/*")
    if path.stem not in ("contents", "hello")
)
WHOLE = [name for name in FROZEN if "damaged" not in name and not name.endswith(".xlsx")]


def test_no_frozen_archive_has_gone():
    assert len(FROZEN) == 32 + 30


@pytest.mark.slow
@pytest.mark.parametrize("name", FROZEN)
def test_frozen_archives_open(name):
    dnacodec.unpack(FIXTURES / name, "out")
    assert contents("out") == CONTENTS
    assert Path("out/sample/empty").stat().st_mtime_ns == 1_700_000_000_123_456_789


@pytest.mark.slow
@pytest.mark.parametrize("name", WHOLE)
def test_the_plain_reader_opens_them_too(name):
    reader.restore(FIXTURES / name, Path("out"))
    assert contents("out") == CONTENTS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "options"),
    [
        (1_700_000, {}),
        (200_000, {"profile": "torn-light"}),
        (30_000, {"profile": "decay", "primers": PRIMERS}),
        (900, {"profile": "oligo", "d_sec": 69, "strand_length": 160}),
        (900, {"profile": "tube", "format_version": 1}),
        (900, {"d_sec": 7, "m": 2, "layers": 2, "parity": "staircase", "primers": PRIMERS}),
        (900, {"d_sec": 15, "m": 3, "layers": 3, "redundancy": 2}),
    ],
)
def test_the_plain_reader_opens_what_is_written_today(size, options):
    dnacodec.pack(make_file(size), "a.dnac", **options)
    reader.restore(Path("a.dnac"), Path("out"))
    assert Path("out/data").read_bytes() == Path("data").read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2])
def test_the_plain_reader_opens_mixed_strands_that_obey_rules(version):
    rules = {"avoid": "GAATTC,GGATCC,GATCTCAT", "max_run": 4, "gc": (45, 55), "primers": PRIMERS}
    dnacodec.pack(make_file(900), "a.txt", profile="decay", format_version=version, **rules)
    write_fasta("a.fasta", [("x", strand) for strand in sorted(Path("a.txt").read_text().split())])
    reader.restore(Path("a.fasta"), Path("out"))
    assert Path("out/data").read_bytes() == Path("data").read_bytes()


def test_the_plain_reader_stands_alone():
    lines = (ROOT / "formats/reader.py").read_text().splitlines()
    assert not [line for line in lines if "import" in line and "dnacodec" in line.split()[1]]
    nodes = ast.walk(ast.parse("\n".join(lines)))
    imports = [ast.unparse(node) for node in nodes if isinstance(node, ast.Import | ast.ImportFrom)]
    assert imports and not [line for line in imports if "dnacodec" in line]


@pytest.mark.slow
def test_frozen_molecules_open_and_are_written_again():
    sample = FIXTURES / "molecules/sample.fasta"
    dnacodec.unpack(sample, "out"), reader.restore(sample, Path("plain"))
    assert contents("out") == contents("plain") == CONTENTS
    order = read(sample)[0]
    write_fasta("reads.fasta", [("r", each) for each in order[1:]])
    dnacodec.verify("reads.fasta", record=sample.with_suffix(".json"), top_up="more.csv")
    assert read("more.csv")[0] == order[:1]
