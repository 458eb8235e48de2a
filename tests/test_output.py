"""Each accident leaves no file that looks complete, and harms none that was there."""

import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest
from helpers import COMMAND, contents, make_file

import dnacodec


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("command", ["pack - -o old.dnac", "unpack - -o ."])
def test_a_signal(several_blocks, command, number):
    make_file(b"old", "old.dnac")
    process = subprocess.Popen(
        [*COMMAND, *command.split(), "--force", "--quiet"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with process:
        process.stdin.write((several_blocks / "a.dnac").read_bytes()[:4_000_000])
        process.stdin.flush()
        while not list(Path().glob(".*.partial")):
            time.sleep(0.01)
        process.send_signal(number)
        error = process.communicate()[1]
    assert Path("old.dnac").read_bytes() == b"old"
    assert [name for name in os.listdir() if not name.endswith(".partial")] == ["old.dnac"]
    if number != signal.SIGKILL:
        assert (process.returncode, error, os.listdir()) == (
            130,
            b"dnacodec: error: interrupted\n",
            ["old.dnac"],
        )


@pytest.mark.parametrize("command", ["pack {}/data -o old.dnac", "unpack {}/a.dnac -o out"])
def test_a_disk_that_fills(several_blocks, command):
    make_file(b"old", "old.dnac")
    done = subprocess.run(
        [*COMMAND, *command.format(several_blocks).split(), "--force", "--quiet"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000)),
    )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "cannot write" in done.stderr
    assert os.listdir() == ["old.dnac"] and Path("old.dnac").read_bytes() == b"old"


@pytest.mark.parametrize(
    "command", ["pack {}/data -o -", "unpack {}/a.dnac --only 0 -o -", "profiles"]
)
def test_a_closed_pipe(several_blocks, command):
    reader, writer = os.pipe()
    os.close(reader)
    line = [*COMMAND, *command.format(several_blocks).split()]
    done = subprocess.run(line, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert done.returncode == 1
    assert done.stderr.endswith("dnacodec: error: cannot write to standard output: Broken pipe\n")


def test_nothing_is_replaced_without_force():
    Path("in").mkdir(), make_file(name="in/a"), make_file(name="in/b")
    dnacodec.pack("in", "x.dnac")
    (
        Path("out/in").mkdir(parents=True),
        make_file(b"mine", "out/in/b"),
        make_file(b"mine", "out/in/c"),
    )
    before = contents(".")
    for call in (dnacodec.pack, dnacodec.convert, dnacodec.degrade):
        with pytest.raises(dnacodec.UsageError, match="--force"):
            call("x.dnac" if call != dnacodec.pack else "in", "x.dnac")
    with pytest.raises(dnacodec.UsageError, match="--force"):
        dnacodec.unpack("x.dnac", "out")
    assert contents(".") == before
    dnacodec.unpack("x.dnac", "out", force=True)
    assert contents("out/in") == contents("in") | {"c": before["out/in/c"]}
