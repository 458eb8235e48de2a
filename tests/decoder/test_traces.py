"""Other archives in a source: a trace is mentioned, and one that can be restored is found."""

import shutil
from pathlib import Path

import pytest
from helpers import PRIMERS, make_file, read_fasta, restores, write_fasta

import dnacodec


def reads_of(name, size, copies, seed=1):
    code = {"profile": "oligo", "primers": PRIMERS, "force": True}
    archive = dnacodec.pack(make_file(size, name, size), "a.dnac", **code).archive
    dnacodec.degrade("a.dnac", "a.fasta", scenario="illumina", copies=copies, seed=seed, force=True)
    return archive.id, read_fasta("a.fasta")


@pytest.fixture
def stops_early(monkeypatch):
    """Reading pauses soon, as it does in a large run."""
    monkeypatch.setattr("dnacodec.decoder.driver.LEAST_SYMBOLS", 0)
    monkeypatch.setattr("dnacodec.decoder.intake.BATCH", 20_000)
    monkeypatch.setattr("dnacodec.seqio.reader.BLOCK", 20_000)


@pytest.mark.parametrize("size", [3000, 60_000], ids=["fewer reads", "more reads"])
def test_a_trace_is_mentioned_and_the_other_archive_is_taken(size):
    (_, own), (other, trace) = reads_of("data", 2000, 6), reads_of("other", size, 0.6)
    tube = write_fasta("tube.fasta", trace + own)
    for report in restores(tube), dnacodec.verify(tube):
        (warning,) = report.warnings
        assert f"trace of {other}" in warning
    assert [path.name for path in Path("out").iterdir()] == ["data"]


def test_if_neither_can_be_restored_the_one_with_more_reads_is_explained():
    (name, own), (other, trace) = reads_of("data", 6000, 1.3), reads_of("other", 2000, 0.7)
    with pytest.raises(dnacodec.DamageError) as error:
        dnacodec.unpack(write_fasta("tube.fasta", trace + own), "out")
    assert error.value.report.archive.id == name and other in error.value.report.warnings[0]


@pytest.mark.parametrize("source", ["run", "run.zip"])
def test_an_archive_in_a_later_file_is_found_though_the_first_is_restored(stops_early, source):
    Path("run").mkdir()
    ids = []
    for number in (1, 2):
        name, reads = reads_of(f"data{number}", 2000 + number, 60)
        write_fasta(f"run/barcode{number}.fasta", reads), ids.append(name)
    shutil.make_archive("run", "zip", "run")
    with pytest.raises(dnacodec.FormatError, match=r"2 archives.*--archive") as error:
        dnacodec.unpack(source, "out")
    assert all(name in str(error.value) for name in ids) and not Path("out").exists()
    assert dnacodec.unpack(source, "out", archive=ids[1]).stopped_early


def test_later_files_of_the_same_archive_are_only_skimmed(stops_early, monkeypatch):
    _, reads = reads_of("data", 2000, 100)
    files, counts = [write_fasta(f"{number}.fasta", reads) for number in range(3)], []
    monkeypatch.setattr(
        "dnacodec.seqio.sources.Sources._count", lambda self, pool: counts.append(self.current)
    )
    assert restores(files).stopped_early
    whole = Path("0.fasta").stat().st_size / 20_000
    assert all(0 < counts.count(name) < whole / 2 for name in files)


def test_the_design_among_the_reads_is_pointed_out():
    _, reads = reads_of("data", 2000, 1)
    Path("delivery").mkdir(), write_fasta("delivery/reads.fasta", reads)
    dnacodec.convert("a.dnac", "delivery/order.csv")
    (warning,) = restores("delivery").warnings
    assert "order.csv is the design" in warning
    assert not restores("delivery/order.csv").warnings
