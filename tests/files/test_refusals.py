"""A disk that refuses one thing costs only that thing."""

import errno
import json
import os
from pathlib import Path

import pytest
from forgery import file, forge, link
from helpers import contents, without_block
from stand_ins import failing, fold_names

import dnacodec
from dnacodec.files.targets import folder, refusals
from dnacodec.format.files import ENTRY, FOLDER


def partly_restored(*entries):
    """The error, once it is seen that only `partial` writes, and that it keeps a good file."""
    source = forge(*entries, file(b"good", b"good"))
    with pytest.raises(dnacodec.DamageError):
        dnacodec.unpack(source, "out")
    assert not Path("out").exists()
    with pytest.raises(dnacodec.DamageError) as caught:
        dnacodec.unpack(source, "out", partial=True)
    assert Path("out/good").read_bytes() == b"good" and not list(Path().rglob("*.partial"))
    assert str(caught.value).isprintable() and not caught.value.report.complete
    return caught.value


def test_a_name_that_is_too_long(cli):
    long = "n" * 300
    forge(file(long.encode()), file(f"{long}d/a".encode()), file(b"good", b"good"))
    status, out, error = cli("unpack evil.dnac -o out --partial --json")
    report = json.loads(out)
    assert (status, error.count("\n")) == (1, 1) and "(File name too long)" in error
    assert report["lost_files"] == [long, f"{long}d/a"]
    assert (report["files"], report["output_bytes"], os.listdir("out")) == (1, 4, ["good"])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (b"a:b", "forbids :"),
        (b"..\\escaped", "forbids \\"),
        (b"what?/a", "forbids ?"),
        (b"a\nb", "forbids \\n"),
        (b"d/nul.tar.gz", "reserves the name NUL"),
        (b"COM1", "reserves the name COM1"),
        (b".. /a", "a dot or a space"),
        (b"caf\xe9", "UTF-8"),
    ],
)
def test_names_that_windows_cannot_take(monkeypatch, windows_names, name, cause):
    monkeypatch.setattr(refusals, "_WINDOWS", True)
    error = partly_restored(file(name), file(b"console.txt"))
    assert cause in str(error) and error.report.lost_files == (
        name.decode(errors="surrogateescape"),
    )
    assert sorted(os.listdir("out")) == ["console.txt", "good"]


@pytest.mark.parametrize(("code", "winerror"), [(errno.EPERM, None), (errno.EINVAL, 1314)])
def test_a_symlink_without_the_privilege(monkeypatch, code, winerror):
    monkeypatch.setattr(os, "symlink", failing(code, winerror))
    error = partly_restored(link(b"link", b"good"))
    assert f"link ({os.strerror(code)})" in str(error) and error.report.lost_files == ("link",)


@pytest.mark.parametrize(
    ("first", "second"), [("a", "A"), ("caf\u00e9", "cafe\u0301"), ("a", "A/b"), ("a/b", "A")]
)
def test_two_names_that_the_disk_takes_for_one(monkeypatch, first, second):
    fold_names(monkeypatch)
    error = partly_restored(file(first.encode(), b"1"), file(second.encode(), b"2"))
    assert "another entry" in str(error) and error.report.lost_files == (second,)
    assert Path("out", first).read_bytes() == b"1"


@pytest.mark.parametrize("inner", [file(b"a/escaped"), link(b"a/escaped", b"x")])
def test_nothing_is_written_through_a_symlink_of_another_case(monkeypatch, inner):
    Path("precious").mkdir()
    fold_names(monkeypatch)
    error = partly_restored(link(b"A", os.path.abspath(b"precious")), inner)
    assert error.report.lost_files == ("A",) and not contents("precious")


def test_folders_that_differ_in_case_are_merged_with_a_warning(monkeypatch):
    fold_names(monkeypatch)
    (warning,) = dnacodec.unpack(forge(file(b"d/a"), file(b"D/b")), "out").warnings
    assert "separate folder for D" in warning and sorted(os.listdir("out/d")) == ["a", "b"]


@pytest.mark.parametrize(("call", "what"), [("chmod", "mode"), ("utime", "time")])
def test_a_disk_without_modes_or_times(monkeypatch, call, what):
    files = [file(b"d/%d" % number) for number in range(6)]
    source = forge([[ENTRY, FOLDER, b"d", 0o755, 0, b""]], *files)
    monkeypatch.setattr(os, call, failing(errno.EPERM))
    report = dnacodec.unpack(source, "out")
    assert report.complete and len(os.listdir("out/d")) == 6
    assert report.warnings == (
        f"could not set the {what} of d/0, d/1, d/2, d/3, d/4 and 2 more (Operation not permitted)",
    )


@pytest.mark.parametrize("call", ["mkdir", "symlink", "chmod", "utime"])
@pytest.mark.parametrize(
    ("code", "winerror"), [(errno.ENOSPC, None), (errno.EIO, None), (errno.EINVAL, 1117)]
)
def test_a_full_or_failing_disk_stops_everything(monkeypatch, call, code, winerror):
    source = forge(file(b"a"), file(b"d/b"), link(b"c", b"a"))

    def break_the_disk(self, size):
        monkeypatch.setattr(os, call, failing(code, winerror))

    monkeypatch.setattr(folder.Folder, "expect", break_the_disk)
    with pytest.raises(dnacodec.FileError, match=os.strerror(code)):
        dnacodec.unpack(source, "out", partial=True)
    assert os.listdir() == [source]


@pytest.mark.slow
def test_a_refusal_and_a_lost_block_are_both_named(monkeypatch, several_blocks):
    monkeypatch.setattr(refusals, "name_problem", {b"data/5": "a bad name"}.get)
    with pytest.raises(dnacodec.DamageError, match=r"files lost.*data/5 \(a bad name\)") as caught:
        dnacodec.unpack(without_block(several_blocks, 1), "out", partial=True)
    assert caught.value.report.lost_files == ("data/1", "data/2", "data/3", "data/5")
    assert sorted(os.listdir("out/data")) == ["0", "4"]
