"""`unpack --follow` on 1 MiB that arrives in 100 files, beside one restore of the reads it took.

python benchmarks/live.py [CASE...]

Run `dnacodec compile` first, or the compiler is timed too.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from math import ceil
from pathlib import Path

from common import MIB, PRIMERS, dnacodec, random_file, row, run

from dnacodec import DamageError
from dnacodec.commands.codec import restore_one
from dnacodec.commands.extraction import Extras
from dnacodec.decoder.run import open_decoder
from dnacodec.runtime.workers import no_progress
from dnacodec.seqio.file_sources import FileSources

FILES = 100
SLACK = 1.15  # it should take at most so many times the fewest reads that restore
# The profile, the run's damage and full depth, and the seconds between two files.
CASES = {
    "illumina": ("oligo", "--scenario illumina --copies 4", 0.15),
    "minion": ("nanopore", "--scenario minion --copies 4", 0.5),
    "clustered": ("oligo", "--scenario nanopore --copies 8", 1.0),
}


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(name: str, folder: Path) -> None:
    profile, damage, interval = CASES[name]
    data, pool, reads = random_file(folder / "data", MIB), folder / "a.dnac", folder / "a.fastq"
    dnacodec("pack", data, "-o", pool, "--profile", profile, "--primers", PRIMERS)
    dnacodec("degrade", pool, "-o", reads, *damage.split(), "--seed", 1)
    lines = reads.read_bytes().splitlines(keepends=True)
    step = 4 * (len(lines) // 4 // FILES)
    parts = [b"".join(lines[step * number :][:step]) for number in range(FILES)]
    unpack = [sys.executable, "-m", "dnacodec", "unpack", "-f", "--json", "-o", str(folder / "out")]

    def restores(files: int) -> bool:
        reads.write_bytes(b"".join(parts[:files]))
        with (
            suppress(DamageError),
            open_decoder(FileSources(reads), None, None, None, None, no_progress) as decoder,
        ):
            return restore_one(decoder, Extras())[1].complete  # with no time spent on a forecast
        return False

    (arrivals := folder / "run").mkdir()
    before = cpu_seconds()
    with subprocess.Popen([*unpack, arrivals, "--follow", "-q"], stdout=subprocess.PIPE) as process:
        for number, part in enumerate(parts):
            time.sleep(interval)
            if process.poll() is None:
                (arrivals / f"{number}.fastq").write_bytes(part)
        (arrivals / "final_summary.txt").touch()
        report = json.loads(process.communicate()[0])
    followed = cpu_seconds() - before
    run("cmp", data, folder / "out/data")
    taken = -(-4 * report["fragments"] // step)
    too_few = ceil(taken / SLACK) - 1
    verdict = f"{too_few} {'restore it too' if restores(too_few) else 'do not'}"
    reads.write_bytes(b"".join(parts[:taken]))
    before = cpu_seconds()
    run(*unpack, reads)
    once = cpu_seconds() - before
    row(name, taken, verdict, f"{followed:.1f} s", f"{once:.1f} s", f"{followed / once:.2f}")


if __name__ == "__main__":
    row("case", "files taken", "fewer files", "CPU, followed", "CPU, one restore", "ratio")
    for case in sys.argv[1:] or CASES:
        with tempfile.TemporaryDirectory() as temporary:
            measure(case, Path(temporary))
