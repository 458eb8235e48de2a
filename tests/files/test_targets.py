import errno
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from forgery import (
    file,
    forge,
)
from helpers import (
    contents,
    make_file,
)
from stand_ins import failing, record_syncs

import dnacodec


def test_a_folder_is_never_replaced_by_a_file():
    dnacodec.pack(make_file(), "x.dnac")
    Path("out/data/precious").mkdir(parents=True)
    with pytest.raises(dnacodec.UsageError, match="is a folder"):
        dnacodec.unpack("x.dnac", "out", force=True)
    assert Path("out/data/precious").is_dir()


def test_a_symlink_already_in_the_target_is_not_followed():
    Path("out").mkdir(), Path("precious").mkdir(), Path("out/a").symlink_to("../precious")
    with pytest.raises(dnacodec.UsageError, match="exists"):
        dnacodec.unpack(forge(file(b"a/b")), "out")
    dnacodec.unpack("evil.dnac", "out", force=True)
    assert Path("out/a/b").is_file() and not contents("precious")


def test_no_setuid_bit():
    dnacodec.unpack(forge(file(b"a", mode=0o6755), [[0, 1, b"b", 0o3777, 0, b""]]), "out")
    assert [Path("out", name).stat().st_mode & 0o7777 for name in "ab"] == [0o755, 0o777]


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


@pytest.mark.parametrize("usage", [lambda _: SimpleNamespace(free=0), failing(errno.ENOSYS)])
def test_a_mount_that_reports_no_free_space_is_tried(monkeypatch, usage):
    monkeypatch.setattr(shutil, "disk_usage", usage)
    assert dnacodec.unpack(forge(file(b"a")), "out").complete


def test_too_little_free_space_is_refused(monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10))
    with pytest.raises(dnacodec.FileError, match="10 are free"):
        dnacodec.unpack(forge(file(b"a")), "out")


def test_every_file_is_synced_and_every_folder_that_gains_one(monkeypatch):
    Path("out/old").mkdir(parents=True)
    source = forge(file(b"old/a"), *[file(b"new/deep/%d" % number) for number in range(150)])
    synced = record_syncs(monkeypatch)
    dnacodec.unpack(source, "out")
    assert {path.stat().st_ino for path in [Path("out"), *Path("out").rglob("*")]} <= synced


def test_a_sync_that_fails_leaves_nothing(monkeypatch):
    source = forge(file(b"a"))
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    with pytest.raises(dnacodec.FileError, match="Input/output"):
        dnacodec.unpack(source, "out")
    assert os.listdir() == [source]
