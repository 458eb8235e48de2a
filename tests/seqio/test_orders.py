import csv
import time
import zipfile
from pathlib import Path

import openpyxl
import pytest
from helpers import make_file, restores

import dnacodec


@pytest.mark.slow
def test_a_stretch_of_an_order_can_be_lost(several_blocks):
    """A tenth of the rows would be four tenths of one block."""
    dnacodec.pack(several_blocks / "data", "a.csv", redundancy=0.16)
    title, *rows = Path("a.csv").read_text().splitlines()
    for low in (0, len(rows) * 9 // 10):
        Path("b.csv").write_text("\n".join([title, *rows[:low], *rows[low + len(rows) // 10 :]]))
        report = dnacodec.unpack("b.csv", "out", force=True)
        assert all(0.09 < b.missing_strands / b.strands < 0.11 for b in report.blocks)


@pytest.mark.parametrize("profile", ["oligo", "torn-light"])
def test_a_workbook_holds_text_and_restores(profile):
    report = dnacodec.pack(make_file(500), "a.xlsx", profile=profile, pool_name="=1+1")
    title, *rows = openpyxl.load_workbook("a.xlsx").active.iter_rows()
    assert [cell.value for cell in title] == ["Pool name", "Sequence"]
    assert len(rows) == report.archive.strands
    assert {(name.value, name.data_type, bases.data_type) for name, bases in rows} == {
        ("=1+1", "s", "s")
    }
    restores("a.xlsx")


def test_a_pools_name_is_quoted_in_a_csv():
    dnacodec.pack(make_file(500), "a.csv", profile="oligo", pool_name='café, "B"')
    with open("a.csv", encoding="utf-8") as file:
        assert {row["Pool name"] for row in csv.DictReader(file)} == {'café, "B"'}
    restores("a.csv")


def test_a_workbook_keeps_the_labels():
    dnacodec.pack(make_file(500), "a.dnac", profile="paper")
    assert dnacodec.convert("a.dnac", "a.xlsx").labelled > 0
    restores("a.xlsx")


def test_the_same_input_gives_the_same_workbook(monkeypatch):
    dnacodec.pack(make_file(), "a.xlsx", profile="oligo")
    monkeypatch.setattr(time, "time", lambda: 2e9)
    dnacodec.pack("data", "b.xlsx", profile="oligo")
    assert Path("a.xlsx").read_bytes() == Path("b.xlsx").read_bytes()
    assert b"1980-01-01" in zipfile.ZipFile("a.xlsx").read("docProps/core.xml")


def test_a_workbook_that_packs_very_well_can_be_read_back():
    dnacodec.convert(make_file((b"ACGT" * 5000 + b"\n") * 200), "a.xlsx")
    assert dnacodec.convert("a.xlsx", "a.txt").fragments == 200


@pytest.mark.parametrize("name", [None, "&" * 100, "é" * 100])
def test_a_workbook_within_the_limit_on_writing_is_within_that_on_reading(name, monkeypatch):
    def pack():
        dnacodec.pack(make_file(20_000), "a.xlsx", profile="oligo", pool_name=name, force=True)

    pack()
    size = sum(part.file_size for part in zipfile.ZipFile("a.xlsx").infolist())
    monkeypatch.setattr("dnacodec.seqio.workbook_parts.MAX_SIZE", size - 1)
    with pytest.raises(dnacodec.UsageError, match=r"write a \.csv"):
        pack()


@pytest.mark.parametrize(
    ("profile", "output", "warning"),
    [
        ("tube", "a.csv", "vendors make pools of up to about 350"),
        ("nanopore", "a.csv", "MinKNOW drops reads under 200 nt"),
        ("tube", "a.fasta", ""),
        ("oligo", "a.csv", ""),
    ],
)
def test_what_to_know_before_an_order(profile, output, warning):
    warnings = dnacodec.pack(make_file(), output, profile=profile).warnings
    assert len(warnings) == bool(warning) and warning in "".join(warnings)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ("a.fasta --pool-name A", "needs an order sheet"),
        ("a.csv --pool-name =A1", "as text"),
        ("a.csv --pool-name A --profile paper", "needs its labels"),
        ("a.xlsx --profile oligo", "write a .csv"),
        ("a.xlsx.gz", "cannot tell a format"),
    ],
)
def test_refusals(cli, monkeypatch, tmp_path, options, reason):
    monkeypatch.setattr("dnacodec.seqio.workbook_writing._MAX_ROWS", 100)
    status, _, error = cli(f"pack {make_file()} -o {options}")
    assert status == 2 and reason in error
    assert [path.name for path in tmp_path.iterdir()] == ["data"]


def test_minknow_may_drop_reads_of_oligos_of_exactly_200_nt(cli):
    pair = dnacodec.primers(1).pairs[0]
    primers = f"{pair.forward},{pair.reverse}"
    _, out, error = cli(f"pack {make_file(50_000)} -o a.csv --profile nanopore --primers {primers}")
    assert " of 200 nt, with 40 nt of primers" in out and "MinKNOW drops reads" in error
