import csv
from pathlib import Path

import openpyxl
import pytest
from helpers import make_file, restores

import dnacodec
from dnacodec.seqio import orders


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
    monkeypatch.setattr(orders, "_MAX_ROWS", 100)
    status, _, error = cli(f"pack {make_file()} -o {options}")
    assert status == 2 and reason in error
    assert [path.name for path in tmp_path.iterdir()] == ["data"]
