"""The command line as cmd.exe hands it over: with nothing expanded."""

import os
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer.core
from helpers import make_file

import dnacodec.cli


@pytest.fixture
def cmd(monkeypatch):
    monkeypatch.setattr(dnacodec.cli, "_WINDOWS", True)
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(signal, "signal", lambda *_: None)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["dnacodec", *line.split()])
        return dnacodec.cli.main()

    return run


def test_paths_are_expanded_and_only_is_not(cmd, monkeypatch):
    monkeypatch.setenv("HOME", str(Path("home").absolute()))
    for name in ("a.txt", "b.txt", "c.bin"):
        make_file(10, name)
    assert cmd("pack *.txt *.bin -o x.dnac") == 0
    os.rename("b.txt", "other.txt")
    assert cmd("unpack *.dnac --only *.txt -o ~/out") == 0
    assert sorted(os.listdir("home/out")) == ["a.txt", "b.txt"]


def test_a_name_that_looks_like_a_pattern_stands_for_itself(cmd):
    make_file(10, "a[1]"), make_file(10, "a1")
    assert cmd("pack a[1] -o x.dnac") == cmd("unpack x.dnac -o out") == 0
    assert os.listdir("out") == ["a[1]"]


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [("pack *.jpg -o x.dnac", 1, "cannot read *.jpg"), ("demo *.txt", 2, "several paths")],
)
def test_too_few_or_too_many_matches(cmd, capsys, line, status, cause):
    make_file(10, "a.txt"), make_file(10, "b.txt")
    assert cmd(line) == status
    assert cause in capsys.readouterr().err
