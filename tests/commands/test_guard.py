"""No command replaces its own input, and outputs that belong together appear together."""

import os
import sys
from pathlib import Path

import pytest
from helpers import contents, make_file

import dnacodec

LIBRARY = {"profile": "oligo", "primer_set": "primers.csv"}


@pytest.fixture
def files():
    Path("run").mkdir(), Path("folder").mkdir()
    make_file(b"a,b\n1,2\n", "folder/table.csv"), make_file(b"{}", "folder/.hidden.json")
    dnacodec.primers(4, "primers.csv")
    dnacodec.pack(make_file(300), "order.csv", record="tube.json", **LIBRARY)
    dnacodec.convert("order.csv", "run/reads.fq")
    os.symlink("run/reads.fq", "link.fq"), os.link("run/reads.fq", "hard.fq")
    os.symlink("run", "linked"), os.link("tube.json", "tube.csv"), os.link("order.csv", "order.png")


@pytest.mark.parametrize(
    "command",
    [
        "pack tube.json -o x.csv --record tube.json",
        "pack data -o primers.csv --primer-set primers.csv",
        "pack data -o x.csv --record primers.csv --primer-set primers.csv",
        "pack folder -o tube.csv --primer-set primers.csv --beside tube.json",
        "pack folder -o folder/table.csv",
        "pack folder -o x.csv --record folder/.hidden.json",
        "plan folder -o folder/table.csv --mix",
        "plan --size 1000 --like run -o run/reads.fq",
        "verify run --reference order.csv --table order.csv",
        "verify run --record tube.json --table tube.json",
        "verify run --top-up run/reads.fq",
        "verify linked --top-up hard.fq",
        "verify link.fq --top-up run/reads.fq",
        "verify run/reads.fq --table link.fq",
        "unpack order.csv -o out --plot order.png",
        "convert run -o linked/reads.fq",
        "degrade order.csv -o order.csv",
    ],
)
def test_no_output_replaces_an_input(files, cli, command):
    before = contents(".")
    status, _, error = cli(f"{command} --force")
    assert status == 2 and "both an input and the output" in error and error.count("\n") == 1
    assert contents(".") == before


def test_nor_one_that_came_through_standard_input(files, monkeypatch):
    with open("run/reads.fq") as file, pytest.raises(dnacodec.UsageError, match="both an input"):
        monkeypatch.setattr(sys, "stdin", file)
        dnacodec.convert("-", "run/reads.fq", force=True)


def test_a_restored_file_does_not_replace_the_reads():
    dnacodec.pack(make_file(300, "reads.fa"), "strands.fa")
    os.replace("strands.fa", "reads.fa")
    before = contents(".")
    with pytest.raises(dnacodec.UsageError, match="both an input and the output"):
        dnacodec.unpack("reads.fa", ".", force=True)
    assert contents(".") == before


def test_a_report_can_be_written_again_into_the_folder_of_the_run(files):
    for _ in range(2):
        dnacodec.verify("run", table="run/table.csv", force=True)
    assert Path("run/table.csv").read_text().startswith("Name,Reads")


def test_a_record_is_updated_in_place(files):
    more = make_file(300, "more")
    dnacodec.pack(more, "more.csv", beside="tube.json", record="tube.json", force=True, **LIBRARY)
    assert [each.name for each in dnacodec.list("tube.json").sets] == ["data", "more"]


def failing_for(name, monkeypatch):
    """Make the disk fail when anything is renamed to this name."""
    for function in ("replace", "rename"):

        def rename(source, destination, real=getattr(os, function)):  # noqa: B008
            if os.path.basename(os.fsdecode(destination)) == name:
                raise OSError(5, "Input/output error")
            real(source, destination)

        monkeypatch.setattr(os, function, rename)


@pytest.mark.parametrize(
    ("sheet", "record", "failing"),
    [
        ("new.csv", "new.json", "new.csv"),
        ("new.csv", "new.json", "new.json"),
        ("order.csv", "tube.json", "tube.json"),
    ],
)
def test_a_sheet_and_its_record_appear_together(files, monkeypatch, sheet, record, failing):
    before = contents(".")
    failing_for(failing, monkeypatch)
    with pytest.raises(dnacodec.FileError, match=failing):
        dnacodec.pack("folder", sheet, record=record, force=True)
    assert contents(".") == before


@pytest.mark.parametrize("failing", ["data", "folder"])
def test_so_do_the_sets_of_a_library(files, monkeypatch, failing):
    dnacodec.pack(["data", "folder"], "both.csv", **LIBRARY)
    before = contents(".")
    failing_for(failing, monkeypatch)
    with pytest.raises(dnacodec.FileError, match=failing):
        dnacodec.unpack("both.csv", "out")
    assert contents(".") == before
