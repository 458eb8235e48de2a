"""A made-up clock runs here. Each time that the follower sleeps, the sequencer takes a step."""

import gzip
import os
import random
import signal
import subprocess
import zipfile
from itertools import chain, repeat
from pathlib import Path
from types import SimpleNamespace

import bam
import pytest
from helpers import COMMAND, make_file, read_fasta

import dnacodec
from dnacodec.seqio import following, live

DATA = random.Random(0).randbytes(8000)


@pytest.fixture
def sequencer(monkeypatch):
    """Runs a generator, a step for each sleep. It must not be needed long after its end."""
    Path("run").mkdir()
    clock = SimpleNamespace(now=2e9, steps=iter(()), sizes={})

    def sleep(_):
        clock.now += live.POLL
        assert next(clock.steps, "never ended") is None
        for path in Path("run").rglob("*"):
            status = path.stat()
            if clock.sizes.get(status.st_ino) != status.st_size:
                clock.sizes[status.st_ino] = status.st_size
                os.utime(path, (clock.now, clock.now))

    fake = SimpleNamespace(time=lambda: clock.now, monotonic=lambda: clock.now, sleep=sleep)
    monkeypatch.setattr(following, "time", fake)
    monkeypatch.setattr(live, "time", fake)
    return lambda steps: setattr(clock, "steps", chain(steps, repeat(None, 200)))


def reads_of(profile="oligo", **damage):
    dnacodec.pack(make_file(DATA), "a.dnac", profile=profile, force=True)
    damage = damage or {"scenario": "illumina", "copies": 10}
    dnacodec.degrade("a.dnac", "all.fasta", seed=1, force=True, **damage)
    return [sequence for _, sequence in read_fasta("all.fasta")]


def fastq(reads):
    return "".join(f"@r\n{read}\n+\n{'I' * len(read)}\n" for read in reads).encode()


def in_files(reads, each, folder="run"):
    for at in range(0, len(reads), each):
        Path(folder, f"{at}.fastq").write_bytes(fastq(reads[at : at + each]))
        yield


def growing(path, content, step, pause=1):
    for at in range(0, len(content), step):
        with open(path, "ab") as file:
            file.write(content[at : at + step])
        yield from repeat(None, pause)


def followed(source="run", **options):
    report = dnacodec.unpack(source, "out", follow=True, **options)
    assert Path("out/data").read_bytes() == DATA
    return report


def lost(source="run", **options):
    with pytest.raises(dnacodec.DamageError) as caught:
        dnacodec.unpack(source, "out", follow=True, **options)
    assert not Path("out").exists()
    return caught.value.report


def test_it_ends_soon_after_the_fewest_reads_that_restore_and_shows_how_it_stands(sequencer):
    reads, shown = reads_of(), []
    sequencer(chain(repeat(None, 3), in_files(reads, 20)))
    report = followed(progress=lambda stage, *_: shown.append(stage))
    assert report.stopped_early and not report.warnings
    with pytest.raises(dnacodec.DamageError):
        dnacodec.decode(reads[: int(report.fragments / 1.2)])
    assert "Following: waiting for reads" in shown
    assert any("% restored; about" in line and "more needed" in line for line in shown)


@pytest.mark.parametrize("form", ["fastq", "fastq.gz", "bam"])
def test_a_half_written_file_is_read_as_it_grows(sequencer, form):
    reads = reads_of()
    content = {
        "fastq": fastq(reads),
        "fastq.gz": gzip.compress(fastq(reads)),
        "bam": b"".join(bam.bgzf_members(bam.HEADER + b"".join(map(bam.record, reads)), 9000)),
    }[form]
    sequencer(growing(f"run/calls.{form}", content, len(content) // 50))
    report = followed()
    assert report.fragments < len(reads) / 2 and not report.warnings


@pytest.mark.parametrize("pause", [1, 15])
def test_no_read_counts_twice_though_its_file_rests_and_is_renamed(sequencer, pause):
    reads = reads_of()[:500]
    content = gzip.compress(fastq(reads))

    def run():
        yield from growing("run/a.tmp", content[:9000], 3000, pause)
        Path("run/pass").mkdir(), os.rename("run/a.tmp", "run/pass/a.fastq.gz")
        yield from growing("run/pass/a.fastq.gz", content[9000:], 5000, pause)
        Path("run/final_summary_1.txt").write_text("instrument=1\n")

    sequencer(run())
    report = lost()
    assert (report.fragments, report.cause) == (500, "too few reads") and report.more_reads > 1
    assert not any("cut off" in warning for warning in report.warnings)


def test_a_file_that_is_written_anew_is_another_file(sequencer):
    reads = reads_of()

    def run():
        for at in range(0, len(reads), 300):
            Path("run/latest.fastq").write_bytes(fastq(reads[at : at + 300 + at // 300]))
            yield from repeat(None, 15)

    sequencer(run())
    assert followed().complete


def test_a_zip_file_is_read_once_it_is_whole(sequencer):
    with zipfile.ZipFile("a.zip", "w") as file:
        file.writestr("a.fastq", fastq(reads_of()))
    sequencer(growing("run/a.zip", Path("a.zip").read_bytes(), 600_000, pause=15))
    assert not followed().warnings


@pytest.mark.parametrize(
    ("marker", "source"),
    [
        ("final_summary_a.txt", "run/fastq_pass"),
        ("RTAComplete.txt", "run"),
        ("CopyComplete.txt", "run"),
        ("Logs/FastqComplete.txt", "run"),
    ],
)
def test_the_run_ends_with_its_marker(sequencer, marker, source):
    Path("run/fastq_pass").mkdir(), Path("run/Logs").mkdir()
    Path("run", marker).touch()
    sequencer(in_files(reads_of()[:400], 100, "run/fastq_pass"))
    assert lost(source).fragments == 400


def test_the_marker_of_an_older_run_beside_it_does_not_count(sequencer):
    reads = reads_of()
    Path("run/old").mkdir(), Path("run/old/final_summary.txt").touch(), Path("run/new").mkdir()
    sequencer(chain(in_files(reads[:9], 9, "run/new"), repeat(None, 30), in_files(reads, 900)))
    assert followed().complete


def test_it_gives_up_when_idle(sequencer):
    sequencer(in_files(reads_of()[:400], 100))
    assert lost(idle=5).fragments == 400
    for path in Path("run").iterdir():
        path.unlink()
    with pytest.raises(dnacodec.FormatError, match="no sequence was found in run"):
        dnacodec.verify("run", follow=True, idle=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("profile", "damage"),
    [
        ("oligo", {"scenario": "nanopore", "error_rate": 0.15, "copies": 60}),
        ("nanopore", {"scenario": "minion", "copies": 12}),
    ],
)
def test_noisy_reads_are_followed_too(sequencer, profile, damage):
    reads = reads_of(profile, **damage)
    sequencer(in_files(reads, len(reads) // 40))
    assert followed().fragments < 0.7 * len(reads)


def test_labelled_fragments_are_searched_as_they_come(sequencer):
    reads_of("torn-light", alpha=0.05)
    sequencer(growing("run/a.fasta", Path("all.fasta").read_bytes(), 30_000, pause=15))
    assert followed().stopped_early


@pytest.mark.parametrize("only", [(), "data"])
def test_a_library_is_followed_until_its_wanted_sets_are_whole(sequencer, only):
    dnacodec.primers(3, "primers.csv")
    inputs = [make_file(3000, "other"), make_file(DATA)]
    dnacodec.pack(inputs, "order.csv", profile="oligo", primer_set="primers.csv")
    dnacodec.degrade("order.csv", "all.fasta", scenario="illumina", copies=20, seed=1)
    reads = [sequence for _, sequence in read_fasta("all.fasta")]
    sequencer(in_files(reads, 100))
    followed(only=only)
    assert sorted(os.listdir("out")) == (["data"] if only else ["data", "other"])


@pytest.mark.slow
@pytest.mark.parametrize("wrap", [bytes, gzip.compress])
def test_a_pipe_need_not_end(wrap):
    content = wrap(fastq(reads_of()))
    command = [*COMMAND, "unpack", "-", "-o", "out"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(content[:-100]), process.stdin.flush()
        assert process.wait(200) == 0
    assert Path("out/data").read_bytes() == DATA


@pytest.mark.slow
def test_an_interruption_says_how_far_it_got():
    Path("run").mkdir(), Path("run/a.fastq").write_bytes(fastq(reads_of()[:500]))
    command = [*COMMAND, "unpack", "run", "-o", "out", "--follow", "--idle", "200"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any("500 reads" in line and "needed" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert "Stopped: 500 reads" in process.stderr.read() and process.wait() == 130
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"idle": 1}, "needs --follow"), ({"idle": -1, "follow": True}, "idle must be")],
)
def test_wrong_options(options, cause):
    with pytest.raises(dnacodec.UsageError, match=cause):
        dnacodec.unpack(".", "out", **options)
