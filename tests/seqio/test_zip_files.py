import errno
import gzip
import io
import tempfile
import zipfile

import pytest
from helpers import CLEAN, FIXTURES, make_file, read
from hypothesis import given
from hypothesis import strategies as st

import dnacodec
from dnacodec.seqio import log
from dnacodec.seqio.file_sources import FileSources

FASTQ = (FIXTURES / "forms/clean.fastq").read_bytes()


def zip_of(files, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return file.getvalue()


def test_members_are_read_in_turn(source):
    files = {"a": FASTQ, "b": gzip.compress(FASTQ), "c": zip_of({"d": FASTQ}), "__MACOSX/._a": "?"}
    assert read(source(zip_of(files))) == (CLEAN * 3, [])


@pytest.mark.parametrize(("other", "is_single"), [("b", False), ("b/", True), ("._a", True)])
def test_is_single_is_settled_before_the_first_item(other, is_single):
    sources = FileSources(make_file(zip_of({"a": FASTQ, other: FASTQ})))
    next(sources.items())
    assert sources.is_single == is_single


def test_a_wrong_crc_costs_no_record():
    content = zip_of({"a": FASTQ}, zipfile.ZIP_STORED).replace(b"II", b"IJ", 1)
    found, (warning,) = read(make_file(content))
    assert found == CLEAN and "a: its CRC is wrong" in warning


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zip_of({"a": FASTQ})[:-30], "cut off or damaged.*zip -FF"),
        (zip_of({"a": FASTQ}, zipfile.ZIP_BZIP2), "data/a is zipped by a method"),
        (zip_of({"a": FASTQ}).replace(b"\x14\0\0\0\x08", b"\x14\0\1\0\x08"), "a is encrypted"),
        (zip_of({"content.xml": "<a/>"}), "OpenDocument"),
        (zip_of({}), "no sequence was found"),
    ],
    ids=["cut off", "bzip2", "encrypted", "ods", "empty"],
)
def test_refusals(content, cause):
    with pytest.raises(dnacodec.FormatError, match=cause):
        read(make_file(content))


@pytest.mark.parametrize(("width", "cause"), [(1, "8 layers"), (10, "expands beyond")])
def test_nested_bombs(width, cause, monkeypatch):
    monkeypatch.setattr(log, "_ALLOWANCE", 1 << 20)
    content = b""
    for _ in range(9 if width == 1 else 5):
        content = zip_of(dict.fromkeys(map(str, range(width)), content))
    with pytest.raises(dnacodec.FormatError, match=cause):
        read(make_file(content))


def test_an_abandoned_stream_closes_its_temporary_file(monkeypatch):
    spool = io.BytesIO()
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: spool)
    items = FileSources(make_file(zip_of({"a": zip_of({"b": FASTQ, "c": FASTQ})}))).items()
    next(items)
    assert not spool.closed
    items.close()
    assert spool.closed


def test_a_full_temporary_disk(monkeypatch):
    class Full(io.BytesIO):
        def flush(self):
            raise OSError(errno.ENOSPC, "No space left on device")

    spool = Full()
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: spool)
    with pytest.raises(dnacodec.FileError, match=r"cannot copy data to .*TMPDIR.*No space"):
        read(make_file(gzip.compress(zip_of({"a": FASTQ}))))
    assert spool.closed


@given(st.data())
def test_fuzzed_zip(read_or_refused, data):
    read_or_refused(zip_of({"a": FASTQ, "b": zip_of({"c": b"ACGT\n"})}), data)


def test_a_sound_file_with_too_many_members_is_not_called_damaged(monkeypatch):
    monkeypatch.setattr("dnacodec.seqio.zip_files._MAX_LIST", 1000)
    with zipfile.ZipFile("many.zip", "w") as archive:
        for number in range(100):
            archive.writestr(str(number), "ACGT")
    with pytest.raises(dnacodec.FormatError, match=r"beyond the limit.*unzip it first"):
        read("many.zip")
