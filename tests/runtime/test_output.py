"""Each accident leaves no file that looks complete, and harms none that was there."""

import errno
import os
import resource
import signal
import stat
import subprocess
import threading
import time
from pathlib import Path

import pytest
from helpers import COMMAND, contents, make_file
from stand_ins import failing, record_syncs

import dnacodec
from dnacodec.runtime.output import open_output


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", ["pack {}/data -o -", "unpack {}/a.dnac --only 0 -o -", "profiles"]
)
def test_a_closed_pipe(several_blocks, command):
    reader, writer = os.pipe()
    os.close(reader)
    line = [*COMMAND, *command.format(several_blocks).split()]
    done = subprocess.run(line, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert done.returncode == 141 and "rror" not in done.stderr


def test_nothing_is_replaced_without_force():
    Path("in").mkdir(), make_file(name="in/a"), make_file(name="in/b")
    dnacodec.pack("in", "x.dnac"), dnacodec.pack("in", "y.dnac")
    (
        Path("out/in").mkdir(parents=True),
        make_file(b"mine", "out/in/b"),
        make_file(b"mine", "out/in/c"),
    )
    before = contents(".")
    for call in (dnacodec.pack, dnacodec.convert, dnacodec.degrade):
        with pytest.raises(dnacodec.UsageError, match="--force"):
            call("y.dnac" if call != dnacodec.pack else "in", "x.dnac")
    with pytest.raises(dnacodec.UsageError, match="--force"):
        dnacodec.unpack("x.dnac", "out")
    assert contents(".") == before
    dnacodec.unpack("x.dnac", "out", force=True)
    assert contents("out/in") == contents("in") | {"c": before["out/in/c"]}


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o444])
def test_a_replaced_output_keeps_its_mode_and_is_private_meanwhile(mode):
    make_file(b"old", "a.dnac").chmod(mode)
    with open_output("a.dnac", force=True) as file:
        assert os.fstat(file.fileno()).st_mode & 0o777 == 0o600
    assert os.stat("a.dnac").st_mode & 0o777 == mode


def test_another_group_gains_nothing_from_a_replaced_output(monkeypatch):
    make_file(b"old", "a.dnac").chmod(0o660)
    real = os.stat

    def in_another_group(path, **options):
        fields = list(real(path, **options))
        fields[stat.ST_GID] += path == "a.dnac"
        return os.stat_result(fields)

    monkeypatch.setattr(os, "stat", in_another_group)
    monkeypatch.setattr(os, "chown", failing(errno.EPERM))
    with open_output("a.dnac", force=True):
        pass
    assert real("a.dnac").st_mode & 0o777 == 0o600


def test_an_output_is_synced_with_the_folders_that_gain_it(monkeypatch):
    synced = record_syncs(monkeypatch)
    with open_output("new/a", force=False):
        pass
    assert synced == {os.stat(path).st_ino for path in (".", "new", "new/a")}


def test_a_disk_with_no_modes_and_no_sync_takes_an_output(monkeypatch):
    make_file(b"old", "a")
    monkeypatch.setattr(os, "chmod", failing(errno.EPERM))
    monkeypatch.setattr(os, "fsync", failing(errno.EINVAL))
    with open_output("a", force=True) as file:
        file.write(b"new")
    assert Path("a").read_bytes() == b"new"


def test_a_failed_output_leaves_no_new_folder(monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    with pytest.raises(dnacodec.FileError, match="Input/output"), open_output("x/y/a", False):
        pass
    assert os.listdir() == []


def test_a_sync_that_fails_once_while_a_file_is_written_fails_the_output(monkeypatch):
    has_failed = threading.Event()

    def fsync(descriptor):
        if not has_failed.is_set():
            has_failed.set()
            failing(errno.EIO)(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(dnacodec.FileError, match="Input/output"), open_output("a", False):
        assert has_failed.wait(60)
    assert os.listdir() == []
