"""A made-up clock runs here. Each time that the follower sleeps, the sequencer takes a step."""

import gzip
import os
import random
import shutil
import signal
import subprocess
import zipfile
from functools import cache, partial
from itertools import chain, repeat
from pathlib import Path
from types import SimpleNamespace

import bam
import pytest
from helpers import COMMAND, make_file, read_fasta

import dnacodec
from dnacodec.seqio import following, live, live_file

DATA = random.Random(0).randbytes(5000)
START = 4e9  # of the made-up clock: later than any real time
HOUR = [60] * 3 + [1200] * 3  # as steps of the sequencer


@pytest.fixture
def sequencer(monkeypatch):
    """Runs a generator, a step for each sleep, which takes the seconds that the step yields.

    It must not be needed long after its end.
    """
    Path("run").mkdir()
    clock = SimpleNamespace(now=START, steps=iter(()))

    def sleep(_):
        seconds = next(clock.steps, "never ended")
        assert seconds != "never ended"
        clock.now += seconds or live.POLL
        for path in Path("run").rglob("*"):
            if path.stat().st_mtime < START:  # it has just been written, by the real clock
                os.utime(path, (clock.now, clock.now))

    fake = SimpleNamespace(time=lambda: clock.now, monotonic=lambda: clock.now, sleep=sleep)
    for module in (following, live, live_file):
        monkeypatch.setattr(module, "time", fake)
    return lambda steps: setattr(clock, "steps", chain(steps, repeat(None, 15), repeat(5, 12)))


def reads_of(profile="oligo", **damage):
    dnacodec.pack(make_file(DATA), "a.dnac", profile=profile, force=True)
    damage = damage or {"scenario": "illumina", "copies": 10}
    dnacodec.degrade("a.dnac", "all.fasta", seed=1, force=True, **damage)
    return [sequence for _, sequence in read_fasta("all.fasta")]


@cache
def clean_reads():
    return reads_of()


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


def put(path, content=b""):
    Path("run", path).parent.mkdir(parents=True, exist_ok=True)
    Path("run", path).write_bytes(gzip.compress(content) if path.endswith(".gz") else content)


def as_bam(reads):
    return b"".join(bam.bgzf_members(bam.HEADER + b"".join(map(bam.record, reads)), 9000))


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
    reads, shown = clean_reads(), []
    sequencer(chain(repeat(None, 3), in_files(reads, 20)))
    report = followed(progress=lambda stage, *_: shown.append(stage))
    assert report.stopped_early and not report.warnings
    with pytest.raises(dnacodec.DamageError):
        dnacodec.decode(reads[: int(report.fragments / 1.2)])
    assert "Following: waiting for reads" in shown
    assert any("% restored; about" in line and "more needed" in line for line in shown)


@pytest.mark.parametrize("form", ["fastq", "fastq.gz", "bam"])
def test_a_half_written_file_is_read_as_it_grows(sequencer, form):
    reads = clean_reads()
    content = {
        "fastq": fastq(reads),
        "fastq.gz": gzip.compress(fastq(reads)),
        "bam": as_bam(reads),
    }[form]
    sequencer(growing(f"run/calls.{form}", content, len(content) // 50))
    report = followed()
    assert report.fragments < len(reads) / 2 and not report.warnings


@pytest.mark.parametrize("pause", [1, 15])
def test_no_read_counts_twice_though_its_file_rests_and_is_renamed(sequencer, pause):
    reads = clean_reads()[:500]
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
    reads = clean_reads()

    def run():
        for at in range(0, len(reads), 300):
            Path("run/latest.fastq").write_bytes(fastq(reads[at : at + 300 + at // 300]))
            yield from repeat(None, 15)

    sequencer(run())
    assert followed().complete


def test_a_zip_file_is_read_once_it_is_whole(sequencer):
    with zipfile.ZipFile("a.zip", "w") as file:
        file.writestr("a.fastq", fastq(clean_reads()))
    sequencer(growing("run/a.zip", Path("a.zip").read_bytes(), 600_000, pause=15))
    assert not followed().warnings


@pytest.mark.parametrize(
    ("marker", "source"),
    [
        ("final_summary_a.txt", "run/fastq_pass"),
        ("final_summary_a.txt", "run"),
        ("CompletedJobInfo.xml", "run"),
        ("CopyComplete.txt", "run"),
        ("Logs/FastqComplete.txt", "run"),
    ],
)
def test_the_run_ends_with_its_marker(sequencer, marker, source):
    folder = "run/fastq_pass" if marker.startswith("final") else "run/fastq"
    Path(folder).mkdir(), put(marker)
    sequencer(in_files(clean_reads()[:400], 100, folder))
    assert lost(source).fragments == 400


def test_the_marker_of_an_older_run_beside_it_does_not_count(sequencer):
    reads = clean_reads()
    Path("run/old").mkdir(), Path("run/old/final_summary.txt").touch(), Path("run/new").mkdir()
    sequencer(chain(in_files(reads[:9], 9, "run/new"), repeat(None, 30), in_files(reads, 900)))
    assert followed().complete


# What is there at first, of which each FASTQ file has a few reads; what comes an hour later; and
# the reason that is given meanwhile.
BASE_CALLS = ["RTAComplete.txt", "CopyComplete.txt", "Data/Intensities/BaseCalls/L001/1.filter"]
OLD_RUN = ["old/fastq_pass/a_0.fastq", "old/final_summary_a.txt"]
UNFINISHED = {
    "conversion has not begun": (
        BASE_CALLS,
        ["Analysis/1/Data/s.fastq", "Analysis/1/CopyComplete.txt"],
        "the conversion of run to FASTQ has not ended",
    ),
    "on-board conversion has written nothing": (
        [*BASE_CALLS, "Analysis/1/Data/logs/run.log"],
        ["Analysis/1/Data/s.fastq", "Analysis/1/CopyComplete.txt"],
        "run/Analysis/1 has no CopyComplete.txt yet",
    ),
    "a second analysis": (
        [*BASE_CALLS, "Analysis/1/s.fastq", "Analysis/1/CopyComplete.txt", "Analysis/2/run.log"],
        ["Analysis/2/s.fastq", "Analysis/2/CopyComplete.txt"],
        "run/Analysis/2 has no CopyComplete.txt yet",
    ),
    "between lanes": (
        [*BASE_CALLS, "fastq/s_L001.fastq"],
        ["fastq/s_L002.fastq", "fastq/Logs/FastqComplete.txt"],
        "the conversion of run to FASTQ has not ended",
    ),
    "between lanes, with only the cycles' marker": (
        ["RTAComplete.txt", "s_L001.fastq"],
        ["s_L002.fastq", "Logs/FastqComplete.txt"],
        "the conversion of run to FASTQ has not ended",
    ),
    "a second conversion": (
        [*BASE_CALLS, "a/Logs/FastqComplete.txt", "b/s_L001.fastq"],
        ["b/s_L002.fastq", "b/Logs/FastqComplete.txt"],
        "run/b has no end marker yet",
    ),
    "a new run beside an older one has no reads": (
        [*OLD_RUN, "new/sample_sheet.csv"],
        ["new/fastq_pass/b_0.fastq", "new/final_summary_b.txt"],
        "run/new has no end marker yet",
    ),
    "a new run inside an older one": (
        ["final_summary_a.txt", "new/fastq_pass/b_0.fastq"],
        ["new/fastq_pass/b_1.fastq", "new/final_summary_b.txt"],
        "run/new has no final_summary file yet",
    ),
    "one of two flow cells has ended": (
        [*OLD_RUN, "new/pod5/b_0.pod5"],
        ["new/fastq_pass/b_0.fastq", "new/final_summary_b.txt"],
        "run/new has no final_summary file yet",
    ),
    "two flow cells share a folder": (
        [
            "fastq_pass/A_pass_0000000a_1111111a_0.fastq",
            "final_summary_A_0000000a_1111111a.txt",
            "pod5/B_0000000b_1111111b_0.pod5",
        ],
        ["fastq_pass/B_pass_0000000b_1111111b_0.fastq", "final_summary_B_0000000b_1111111b.txt"],
        "run 0000000b in run has no final_summary file yet",
    ),
}


@pytest.mark.parametrize(("early", "late", "reason"), UNFINISHED.values(), ids=UNFINISHED)
def test_it_waits_for_the_end_of_every_run_and_says_why(
    sequencer, caplog, early, late, reason, no_forecast
):
    caplog.set_level("INFO", "dnacodec")
    content = fastq(clean_reads()[:100])

    def run():
        for names in (early, late):
            for name in names:
                put(name, content if name.endswith(".fastq") else b"")
            yield from HOUR

    sequencer(run())
    assert lost().fragments == 100 * sum(name.endswith(".fastq") for name in early + late)
    assert caplog.messages.count(f"Waiting, since {reason}.") == 1


def test_a_followed_part_of_an_analysis_ends_with_the_marker_above_it(sequencer):
    put("Analysis/1/Data/s.fastq", fastq(clean_reads()[:100])), put("Analysis/1/CopyComplete.txt")
    sequencer(())
    assert lost("run/Analysis/1/Data").fragments == 100


@pytest.mark.parametrize("hidden", ["fastq_pass/.a_1.fastq.Ab12Cd", ".~tmp~/a_1.fastq"])
def test_it_waits_for_a_hidden_file_that_grows_after_the_marker(sequencer, caplog, hidden):
    caplog.set_level("INFO", "dnacodec")
    reads = clean_reads()

    def copy():
        put("fastq_pass/a_0.fastq", fastq(reads[:100])), put("final_summary_a.txt"), put(hidden)
        yield
        for _ in growing(f"run/{hidden}", fastq(reads[100:]), 100_000):
            yield following.SETTLING - 1
            yield
        os.rename(f"run/{hidden}", "run/fastq_pass/a_1.fastq")

    sequencer(copy())
    assert followed().complete
    assert sum("still changing" in line and hidden in line for line in caplog.messages) == 1


def test_it_waits_for_the_files_that_the_marker_counts(sequencer):
    reads = clean_reads()
    put("fastq_pass/a_0.fastq", fastq(reads[:100]))
    put("final_summary_a.txt", b"instrument=1\nfastq_files_in_final_dest=2\n")

    def copy():
        yield from HOUR
        put("fastq_fail/barcode01/a_0.fastq.gz", fastq(reads[100:200]))

    sequencer(copy())
    assert lost().fragments == 200


@pytest.mark.parametrize(
    ("name", "temporary", "seconds"),
    [
        ("a.fastq", ".a.Ab12Cd", None),
        ("a.fastq", ".a.Ab12Cd", 20),
        ("a.fastq.gz", ".a.Ab12Cd", None),
        ("a.fastq.gz", "{}.partial", 20),
        ("a.fastq", "{}", None),
    ],
)
def test_a_file_that_longer_copies_replace_counts_once(sequencer, name, temporary, seconds):
    reads, temporary = clean_reads()[:400], Path("run", temporary.format(name))

    def mirror():
        for count in range(100, 401, 100):
            content = fastq(reads[:count])
            content = gzip.compress(content, mtime=count) if name.endswith("gz") else content
            for written in (content[:3000], content):
                temporary.write_bytes(written)
                yield seconds
            temporary.rename(f"run/{name}")
            yield from (seconds, seconds)
        put("final_summary_a.txt")

    sequencer(mirror())
    report = lost()
    assert (report.fragments, report.cause, report.warnings) == (400, "too few reads", ())


@pytest.mark.parametrize("seconds", [None, 20])
@pytest.mark.parametrize("order", [range(4), (3, 0, 2, 1)])
@pytest.mark.parametrize("form", [fastq, as_bam, lambda reads: gzip.compress(fastq(reads))])
def test_a_file_that_is_filled_in_place_gives_each_read_once(sequencer, form, order, seconds):
    reads = clean_reads()[:500]
    content, seen = form(reads), []
    size = -(-len(content) // 4)

    def copy():
        put("a", bytes(len(content)))
        for part in order:
            yield from (seconds, seconds)
            with open("run/a", "r+b") as file:
                file.seek(part * size)
                file.write(content[part * size :][:size])
        put("final_summary_a.txt")

    sequencer(copy())
    sources = following.FollowedSources(["run"], None, lambda *_: None)
    for pool in sources.items():
        seen += pool.as_strings()
    assert seen == reads and not sources.warnings


@pytest.mark.parametrize("follow", [False, True])
def test_one_format_of_a_run_is_read_though_the_batches_differ(sequencer, follow):
    reads = clean_reads()[:400]
    for number in range(4):
        put(f"bam_pass/a_{number}.bam", as_bam(reads[number::4]))
    for number in range(5):
        put(f"fastq_pass/a_{number}.fastq", fastq(reads[number::5]))
    sequencer(())
    with pytest.raises(dnacodec.DamageError) as caught:
        dnacodec.verify("run", follow=follow, idle=10 if follow else None)
    (warning,) = caught.value.report.warnings
    assert caught.value.report.fragments == 400 and "skipped 4 files that repeated" in warning


def test_two_formats_that_grow_side_by_side_count_once(sequencer):
    reads = clean_reads()[:400]
    put("bam_pass/a_0.bam"), put("fastq_pass/a_7.fastq")
    both = [("run/bam_pass/a_0.bam", as_bam(reads)), ("run/fastq_pass/a_7.fastq", fastq(reads))]
    starts = [growing(path, content[:20], 20) for path, content in both]
    rests = [growing(path, content[20:], len(content)) for path, content in both]
    sequencer(None for pair in (starts, rests) for _ in zip(*pair, strict=True))
    assert lost(idle=10).fragments == 400


@pytest.mark.parametrize(
    ("name", "content", "advice"),
    [
        ("pod5/a_0.pod5", b"\x8bPOD\r\n\x1a\n" + bytes(99), "dorado basecaller"),
        ("s.fastq.ora", random.Random(1).randbytes(3000), "orad"),
        ("s.cram", b"CRAM\3\0" + bytes(99), "samtools fastq"),
    ],
    ids=["POD5", "ORA", "CRAM"],
)
def test_it_warns_once_while_only_unreadable_files_come(sequencer, cli, name, content, advice):
    reads = clean_reads()

    def run():
        for folder in ("a", "b"):
            put(f"{folder}/{name}", content)
            yield from HOUR
        put("calls.fastq", fastq(reads))

    sequencer(run())
    status, _, errors = cli("unpack run -o out --follow -q")
    (waiting,) = [line for line in errors.splitlines() if "waiting" in line]
    assert status == 0 and waiting.startswith("dnacodec: warning: ") and advice in waiting


def test_it_warns_once_that_the_folder_is_gone_and_goes_on_when_it_is_back(sequencer, caplog):
    reads = clean_reads()
    put("a.fastq", fastq(reads[:100])), put("final_summary.txt")

    def move():
        shutil.copytree("run", "away"), shutil.rmtree("run")
        yield from HOUR
        os.rename("away", "run"), put("b.fastq", fastq(reads[100:200]))

    sequencer(move())
    assert lost().fragments == 200
    assert sum(line.startswith("run is gone") for line in caplog.messages) == 1


@pytest.mark.slow
@pytest.mark.parametrize("command", ["unpack run -o out", "verify run"])
def test_a_success_ends_by_saying_that_the_run_can_be_stopped(sequencer, cli, command):
    sequencer(in_files(clean_reads(), 500))
    assert cli(f"{command} --follow")[1].endswith("you can stop the run.\n")
    assert "stop the run" not in cli(f"{command} --force")[1]


def test_it_gives_up_when_idle(sequencer):
    sequencer(in_files(clean_reads()[:400], 100))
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
    shown = []
    followed(only=only, progress=lambda stage, done, _: shown.append((stage, done)))
    percents = [done for stage, done in shown if stage.startswith("Following")]
    assert percents == sorted(percents) and percents[-1] > 0
    assert sorted(os.listdir("out")) == (["data"] if only else ["data", "other"])


@pytest.mark.slow
@pytest.mark.parametrize("wrap", [bytes, gzip.compress])
def test_a_pipe_need_not_end(wrap):
    content = wrap(fastq(clean_reads()))
    command = [*COMMAND, "unpack", "-", "-o", "out"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(content[:-100]), process.stdin.flush()
        assert process.wait(200) == 0
    assert Path("out/data").read_bytes() == DATA


@pytest.mark.slow
def test_an_interruption_says_how_far_it_got():
    Path("run").mkdir(), Path("run/a.fastq").write_bytes(fastq(clean_reads()[:500]))
    command = [*COMMAND, "unpack", "run", "-o", "out", "--follow", "--idle", "200"]
    # A shell starts a background job with SIGINT ignored, and a child would inherit that.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as process:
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
