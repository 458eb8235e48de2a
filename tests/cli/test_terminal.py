import io
import os
import sys
from pathlib import Path

from forgery import file, forge

from dnacodec.cli import main


def test_an_error_can_name_what_is_not_utf8(cli, windows_names):
    status, _, error = cli(["unpack", forge(file(b"/caf\xe9")), "-o", "out"])
    assert status == 1 and r"unsafe entry /caf\udce9" in error


def test_a_terminal_that_cannot_spell_a_name(monkeypatch):
    Path("in").mkdir()
    os.mkfifo("in/名")
    terminal = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr(sys, "stderr", terminal)
    assert main(["pack", "in", "-o", "a.dnac", "--quiet"]) == 0
    assert main(["pack", "前", "-o", "b.dnac", "--quiet"]) == 1
    warning, error = terminal.buffer.getvalue().splitlines()
    assert rb"left out in/\u540d" in warning and rb"cannot read \u524d" in error
