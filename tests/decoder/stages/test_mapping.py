import tempfile

import pytest
from helpers import PRIMERS, make_file, restores

import dnacodec
from dnacodec.decoder import driver
from dnacodec.runtime import spool


@pytest.fixture
def deep_run(monkeypatch):
    """14 million symbols, and a schedule that does not take so few for a small pool."""
    monkeypatch.setattr(driver, "LEAST_SYMBOLS", 1)
    dnacodec.pack(make_file(60_000), "a.dnac", profile="oligo", primers=PRIMERS)
    return dnacodec.degrade("a.dnac", "reads.fastq", scenario="illumina", copies=30, seed=1)


def test_unpack_stops_reading_once_all_is_restored_and_says_so(deep_run, cli):
    report = restores("reads.fastq")
    assert report.stopped_early and report.fragments < deep_run.fragments / 2
    assert "stopped there" in cli("unpack reads.fastq -o again")[1]
    assert dnacodec.unpack("reads.fastq", "third", jobs=1) == report
    assert dnacodec.unpack("reads.fastq", "fourth", jobs=7) == report


@pytest.mark.slow
def test_verify_and_info_read_everything(deep_run):
    report = dnacodec.verify("reads.fastq")
    assert not report.stopped_early and report.margin > 0.95
    assert report.fragments == dnacodec.info("reads.fastq").fragments == deep_run.fragments


@pytest.mark.slow
def test_what_is_put_on_a_disk_changes_nothing_and_leaves_nothing(deep_run, monkeypatch):
    in_memory, start = dnacodec.verify("reads.fastq"), spool.Spool.__init__
    files, make = [], tempfile.TemporaryFile
    monkeypatch.setattr(
        tempfile, "TemporaryFile", lambda **how: files.append(make(**how)) or files[-1]
    )
    monkeypatch.setattr(spool.Spool, "__init__", lambda self, memory=0: start(self, 0))
    on_disk = dnacodec.verify("reads.fastq")
    assert on_disk == in_memory and on_disk.stages == in_memory.stages
    assert len(files) >= 3 and all(file.closed for file in files)


def test_header_strands_count_as_placed():
    strands = dnacodec.pack(make_file(2000), "order.txt", profile="oligo").archive.strands
    dnacodec.pack("data", "order.csv", profile="oligo")
    for report in map(restores, ("order.txt", "order.csv")):
        assert report.placed == report.fragments == strands
