import os
from pathlib import Path

import pytest
from helpers import make_file, restores

import dnacodec
from dnacodec.files.walk import list_inputs


@pytest.mark.parametrize(
    ("accident", "cause"),
    [
        (lambda path: path.write_bytes(b"short"), "changed while"),
        (lambda path: path.write_bytes(path.read_bytes() * 2), "changed while"),
        (lambda path: (path.unlink(), path.mkdir()), "cannot read b"),
    ],
)
def test_an_input_that_changes_or_cannot_be_read(accident, cause):
    make_file(10, "a"), make_file(600_000, "b")
    with pytest.raises(dnacodec.FileError, match=cause):
        dnacodec.pack(
            ["a", "b"], "x.dnac", progress=lambda _, done, __: done == 10 and accident(Path("b"))
        )
    assert sorted(os.listdir()) == ["a", "b"]


def test_output_inside_the_input_folder():
    Path("in").mkdir(), make_file(name="in/a"), os.mkfifo("in/pipe")
    for _ in range(2):
        report = dnacodec.pack("in", "in/x.dnac", force=True)
        assert report.files == 1
    assert [warning.split(": ")[1] for warning in report.warnings] == [
        "it is a device, pipe or socket",
        "it is the output",
    ]
    with pytest.raises(dnacodec.UsageError, match="both an input and the output"):
        dnacodec.pack("in/x.dnac", "in/x.dnac", force=True)


def test_fstat_may_disagree_with_stat_as_on_windows(monkeypatch):
    fstat = os.fstat

    def with_another_ctime(descriptor):
        seen = fstat(descriptor)
        times = {"st_mtime_ns": seen.st_mtime_ns, "st_ctime_ns": seen.st_ctime_ns + 1}
        return os.stat_result(seen, times)

    monkeypatch.setattr(os, "fstat", with_another_ctime)
    assert dnacodec.pack(make_file(), "a.dnac").input_bytes == 5000


@pytest.mark.parametrize(("year", "stored"), [(2300, 2**63 - 1), (1601, -(2**63))])
def test_a_time_that_the_format_cannot_hold_is_clamped(monkeypatch, year, stored):
    make_file()
    stat, mtime = os.stat, (year - 1970) * 365 * 86_400 * 10**9

    def dated(path, **options):
        seen = stat(path, **options)
        return os.stat_result(seen, {"st_mtime_ns": mtime}) if path == b"data" else seen

    monkeypatch.setattr(os, "stat", dated)
    assert list_inputs(["data"], "a.dnac").inputs[0].entry.mtime == stored
    (warning,) = dnacodec.pack("data", "a.dnac").warnings
    assert warning.startswith("data is dated outside")
    restores("a.dnac")
