"""Whole sequencing runs of `oligo` strands: time and memory. `runs.py [PART...]`"""

import json
import sys
import tempfile
from pathlib import Path

from common import MIB, PRIMERS, Run, dnacodec, median, random_file, release, restore, row, run

READS = 50_000_000


def sequenced(
    folder: Path, size: int, copies: int, name: str = "reads.fastq", seed: int = 1
) -> Path:
    """Illumina reads of folder/data, in format 1, so that the first release reads them too."""
    data, whole, reads = random_file(folder / "data", size), folder / "whole.dnac", folder / name
    dnacodec("pack", data, "-o", whole, "--profile", "oligo", "--primers", PRIMERS, "--force")
    dnacodec(
        "degrade",
        whole,
        "-o",
        reads,
        "--scenario",
        "illumina",
        "--copies",
        copies,
        "--seed",
        seed,
        "--force",
    )
    return reads


def show(name: str, result: Run, *more: str) -> None:
    row(name, f"{result.seconds:.1f} s", f"{result.peak:.0f} MiB", *more)


def side_by_side(folder: Path) -> None:
    reads, old = sequenced(folder, MIB, 30), release()
    restore(reads, folder / "data")  # warms the kernels, as the first of the release's runs does
    ours = restore(reads, folder / "data", repeats=5)
    theirs = min(run(*old, "unpack", reads, "-o", folder / "old", "--force") for _ in range(2))
    show("1 MiB at 30×, the first release", theirs)
    show("1 MiB at 30×", ours, f"{theirs.seconds / ours.seconds:.1f} times as fast")


def deep(folder: Path) -> None:
    """The run is in several files, since `degrade` shuffles each in memory."""
    (folder / "run").mkdir()
    for seed in range(5):
        sequenced(folder, MIB, 229, f"run/{seed}.fastq", seed)
    show("unpack, from files", restore(folder / "run", folder / "data", repeats=3))
    script = 'cat "$1"/run/* | "$0" -m dnacodec unpack - -o "$1"/out --force'
    show(
        "unpack, from a pipe",
        median(run("sh", "-c", script, sys.executable, folder) for _ in range(3)),
    )
    for name in ("verify", "info"):
        result = dnacodec(name, folder / "run", "--json", "--quiet")
        reads = json.loads(result.output)["fragments"]
        assert reads >= READS
        show(f"{name}, {reads:,} reads", result, f"{reads / result.seconds:,.0f} reads/s")


def large(folder: Path) -> None:
    reads = sequenced(folder, 20 * MIB, 5)
    gzip = run("sh", "-c", 'gzip -1 -c "$0" > /dev/null', reads)
    first = restore(reads, folder / "data", repeats=3)
    show("gzip -1 on the FASTQ of 20 MiB at 5×", gzip)
    show("20 MiB at 5×", first, f"{gzip.seconds / first.seconds:.2f} times as fast")

    # As many reads, in five files of 1× each. They share no abundances, so fewer strands go unseen.
    (folder / "run").mkdir()
    for seed in range(5):
        sequenced(folder, 200 * 10**6, 1, f"run/{seed}.fastq", seed)
    second = restore(folder / "run", folder / "data")
    show("200 MB at 5×", second, f"{second.seconds / first.seconds:.1f} times as long")


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (side_by_side, deep, large)}
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as name:
            PARTS[part](Path(name))
