import errno
import os
import shutil
import stat
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest
from forgery import file, forge
from helpers import COMMAND, contents, make_file
from stand_ins import failing

import dnacodec
from dnacodec.files.targets import placing
from dnacodec.format.files import ENTRY, FOLDER


def folder(path, mode):
    return [[ENTRY, FOLDER, path, mode, 0, b""]]


def unpack_as_a_user(*options):
    """Root ignores permission bits, unless it gives up the capabilities to."""
    prefix = []
    if os.geteuid() == 0:
        prefix = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"]
        if not shutil.which("setpriv") or subprocess.run([*prefix, "true"]).returncode:
            pytest.skip("root cannot be held to permission bits here")
    command = [*prefix, *COMMAND, "unpack", "evil.dnac", "-o", "out", "--quiet", *options]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.slow
@pytest.mark.parametrize("mode", [0o555, 0o000])
def test_force_gets_into_a_read_only_folder(mode):
    Path("out/listed").mkdir(parents=True), Path("out/implied").mkdir()
    make_file(b"old", "out/listed/a"), os.chmod("out/listed", mode), os.chmod("out/implied", mode)
    forge(folder(b"listed", 0o500), file(b"listed/a", b"new"), file(b"implied/b"))
    done = unpack_as_a_user("--force")
    assert (done.returncode, done.stderr) == (0, "")
    modes = {path.name: stat.S_IMODE(path.stat().st_mode) for path in Path("out").iterdir()}
    assert modes == {"listed": 0o500, "implied": mode}
    assert Path("out/listed/a").read_bytes() == b"new"


@pytest.mark.slow
def test_without_force_a_read_only_folder_leaves_all_as_it_was():
    Path("out/z").mkdir(parents=True), os.chmod("out/z", 0o555)
    forge(folder(b"a", 0o555), file(b"a/b", mode=0o444), file(b"z/c"))
    done = unpack_as_a_user()
    assert done.returncode == 1 and "out/z/c: Permission denied" in done.stderr
    assert list(contents("out")) == ["z"]


@pytest.mark.parametrize("doomed", range(5))
def test_a_move_that_fails_puts_everything_back(monkeypatch, doomed):
    """As on Windows, when another program has a file open."""
    Path("out/d").mkdir(parents=True), make_file(b"old", "out/a"), make_file(b"old", "out/d/c")
    os.chmod("out/d", 0o555)
    forge(file(b"a"), file(b"b"), file(b"d/c"))
    before = contents(".")
    renames = iter([os.rename] * doomed + [failing(errno.EACCES, winerror=32)] + [os.rename] * 5)
    monkeypatch.setattr(os, "rename", lambda *paths: next(renames)(*paths))
    with pytest.raises(dnacodec.FileError, match="cannot write out/"):
        dnacodec.unpack("evil.dnac", "out", force=True)
    assert contents(".") == before


def test_read_only_files_are_removed_as_windows_requires(monkeypatch):
    unlink = os.unlink

    def unless_read_only(path):
        (unlink if os.lstat(path).st_mode & stat.S_IWUSR else failing(errno.EACCES))(path)

    Path("stage").mkdir(), make_file(name="stage/a").chmod(0o444)
    make_file(name="outside").chmod(0o444), Path("stage/link").symlink_to("../outside")
    monkeypatch.setattr(placing, "_WINDOWS", True)
    monkeypatch.setattr(os, "unlink", unless_read_only)
    placing.remove_tree(b"stage")
    assert os.listdir() == ["outside"] and os.stat("outside").st_mode & 0o777 == 0o444


@pytest.mark.parametrize(("tag", "is_real"), [(0, True), (0xA0000003, False)])
def test_a_windows_junction_is_a_link(monkeypatch, tag, is_real):
    with monkeypatch.context() as patch:
        seen = SimpleNamespace(st_mode=stat.S_IFDIR, st_reparse_tag=tag)
        patch.setattr(os, "lstat", lambda path: seen)
        assert placing.is_real_folder(b"a") == is_real


def test_a_folder_that_appears_during_the_moves_is_not_replaced(monkeypatch):
    source, rename = forge(file(b"a"), file(b"b/c")), os.rename

    def while_another_program_writes(*paths):
        Path("out/b/precious").mkdir(parents=True, exist_ok=True)
        rename(*paths)

    monkeypatch.setattr(os, "rename", while_another_program_writes)
    with pytest.raises(dnacodec.UsageError, match="out/b is a folder"):
        dnacodec.unpack(source, "out", force=True)
    assert sorted(contents("out")) == ["b", "b/precious"]
