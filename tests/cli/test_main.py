import json
import os
import subprocess
import sys
from shlex import join

import pytest
from forgery import (
    file,
    forge,
)
from helpers import (
    COMMAND,
    FIXTURES,
    make_file,
)

import dnacodec
from dnacodec.plots import figure


@pytest.mark.slow
def test_summaries_and_json(cli):
    make_file()
    assert "bits/nt" in cli("pack data -o a.dnac")[1]
    assert cli("degrade a.dnac -o b.fasta --break-rate 0.003 --mix --seed 1 --quiet") == (0, "", "")
    summary = cli("unpack b.fasta -o out")[1]
    assert all(
        word in summary for word in ["4.9 KiB", "strands", "density", "used", "repaired", "margin"]
    )
    assert 0 < json.loads(cli("verify b.fasta --json")[1])["margin"] < 1
    whole, mixed = (json.loads(cli(f"info {name} --json")[1]) for name in ("a.dnac", "b.fasta"))
    assert whole["archives"] == mixed["archives"] and whole["fragments"] < mixed["fragments"]
    assert "profile tube" in cli("info a.dnac")[1]
    assert (
        len(json.loads(cli("profiles --json")[1])) == len(cli("profiles")[1].splitlines()) - 1 == 12
    )
    assert cli("--version")[1] == f"dnacodec {dnacodec.__version__}\n"
    assert sorted(os.listdir()) == ["a.dnac", "b.fasta", "data", "out"]


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("pack data", 2, "--output"),
        ("pack data -o a.zip", 2, "a.zip"),
        ("pack missing -o a.dnac", 1, "missing: No such file"),
        ("pack data data -o a.dnac", 2, "two inputs"),
        ("pack data -o a.dnac --profile best", 2, "torn-light"),
        ("pack data -o a.dnac --redundancy nan", 2, "redundancy"),
        ("pack data -o a.dnac --primers ACGT", 2, "FWD,REV"),
        ("pack data -o a.dnac --profile paper --primers A,C", 2, "DNA"),
        ("pack data -o a.dnac --strand-length 10", 2, "strand length"),
        ("pack data -o a.dnac --profile oligo --strand-length 40", 2, "too short"),
        ("pack data -o a.dnac --profile oligo --d-sec 20", 2, "d_sec=32"),
        ("pack data -o a.txt --profile paper", 2, "labels"),
        ("pack data -o a.dnac --jobs 0", 2, "jobs"),
        ("pack data -o a.dnac --scheduler nonsense://", 2, "address"),
        ("degrade pool -o b.fa --alpha 1 --break-rate 1", 2, "not both"),
        ("degrade pool -o b.fa --loss 2", 2, "loss"),
        ("degrade pool -o b.fa --scenario rain", 2, "nanopore"),
        ("unpack data -o out", 1, "data"),
        ("unpack pool -o data", 2, "not a folder"),
        ("unpack pool -o -", 2, "one file"),
        ("unpack pool -o out --plot p.gif", 2, ".png"),
        ("unpack pool -o out --archive 123", 2, "no archive 123"),
        ("simulate --alpha 0.1", 2, "profile"),
        ("simulate --profile tube --alpha x", 2, "numbers"),
        ("shred", 2, "shred"),
    ],
)
def test_errors_are_one_line_and_leave_nothing(cli, command, status, cause):
    make_file(), make_file((FIXTURES / "v1/tube.dnac").read_bytes(), "pool")
    result = cli(f"{command} --quiet")
    assert (result[0], result[1], result[2].count("\n")) == (status, "", 1)
    assert cause in result[2]
    assert sorted(os.listdir()) == ["data", "pool"]


def test_a_missing_extra_names_its_install_command(cli, monkeypatch):
    monkeypatch.setattr(figure, "find_spec", lambda name: None)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[plot]"' in cli("simulate --profile tube --plot p.png")[2]
    assert 'pip install ".[cluster]"' in cli("simulate --profile tube --scheduler x")[2]


@pytest.mark.slow
def test_help_and_info_load_nothing_heavy():
    script = (
        "import sys; from dnacodec.cli import main; main(['--help']); main(['info', sys.argv[1]]);"
        "sys.exit(len({'numba', 'matplotlib', 'distributed', 'rich.console'} & set(sys.modules)))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, FIXTURES / "v1/tube.dnac"], capture_output=True
    )
    assert done.returncode == 0 and b"profile tube" in done.stdout


def test_no_control_character_reaches_the_terminal(cli):
    status, out, error = cli(f"unpack {forge(file(b'/' + bytes([27, 7, 10, 0xC2, 0x9B])))} -o out")
    assert (status, out) == (1, "") and error[:-1].isprintable()
    assert r"unsafe entry /\x1b\x07\n\x9b" in error


@pytest.mark.slow
def test_a_pipeline(several_blocks):
    content, tool = (several_blocks / "data/0").read_bytes() * 2, join(COMMAND)
    line = (
        f"{tool} pack - -o - | {tool} degrade - -o - --alpha 0.02 --seed 1 | {tool} unpack - -o -"
    )
    done = subprocess.run(line, shell=True, input=content, capture_output=True, check=True)
    assert done.stdout == content
    assert b"Restored 1 file" in done.stderr


def with_closed_pipe(arguments, *streams):
    """Run a command of which these streams have lost their reader."""
    reader, writer = os.pipe()
    os.close(reader)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | dict.fromkeys(streams, writer)
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    done = subprocess.run([*COMMAND, *arguments], text=True, env=buffered, **pipes)
    os.close(writer)
    return done.returncode, done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments", [["list", FIXTURES / "v1/tube.dnac"], ["--help"], ["--version"]]
)
def test_a_closed_pipe_ends_a_command_quietly(arguments):
    assert with_closed_pipe(arguments, "stdout") == (141, "")


@pytest.mark.slow
def test_a_closed_pipe_hides_no_failure():
    dnacodec.pack(make_file(), "a.dnac")
    dnacodec.degrade("a.dnac", "few.dnac", loss=0.5, seed=1)
    status, error = with_closed_pipe(["verify", "few.dnac", "--json"], "stdout")
    assert (status, error.count("\n")) == (1, 1) and "too much damage" in error
    assert with_closed_pipe(["shred"], "stdout", "stderr") == (2, None)
