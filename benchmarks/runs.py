"""Whole sequencing runs of `oligo` strands: time and memory. `runs.py [PART...]`"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import MIB, PRIMERS, Run, dnacodec, median, random_file, restore, row, run

READS = 50_000_000


def sequenced(folder: Path, size: int, copies: int, seed: int = 1) -> Path:
    """Illumina reads of folder/data, in format 1."""
    data, whole = random_file(folder / "data", size), folder / "whole.dnac"
    code = "--profile", "oligo", "--primers", PRIMERS, "--format-version", 1
    dnacodec("pack", data, "-o", whole, *code, "--force")
    damage = "--scenario", "illumina", "--copies", copies, "--seed", seed
    dnacodec("degrade", whole, "-o", folder / "reads.fastq", *damage, "--force")
    return folder / "reads.fastq"


def show(name: str, result: Run, *more: str) -> None:
    row(name, f"{result.seconds:.1f} s", f"{result.peak:.0f} MiB", *more)


def small(folder: Path) -> None:
    show("1 MiB at 30×", restore(sequenced(folder, MIB, 30), folder / "data", repeats=5))


def deep(folder: Path) -> None:
    (reads := folder / "run").mkdir()
    for seed in (1, 2):
        sequenced(folder, MIB, 571, seed).rename(reads / f"{seed}.fastq")
    show("unpack, from files", restore(reads, folder / "data", repeats=3))
    script = 'cat "$1"/run/* | "$0" -m dnacodec unpack - -o "$1"/out --force'
    show(
        "unpack, from a pipe",
        median(run("sh", "-c", script, sys.executable, folder) for _ in range(3)),
    )
    for name in ("verify", "info"):
        result = dnacodec(name, reads, "--json", "--quiet")
        count = json.loads(result.output)["fragments"]
        assert count >= READS
        show(f"{name}, {count:,} reads", result, f"{count / result.seconds:,.0f} reads/s")


def large(folder: Path) -> None:
    reads = sequenced(folder, 20 * MIB, 5)
    gzip = run("sh", "-c", 'gzip -1 -c "$0" > /dev/null', reads)
    first = restore(reads, folder / "data", repeats=3)
    show("gzip -1 on the FASTQ of 20 MiB at 5×", gzip)
    show("20 MiB at 5×", first, f"{gzip.seconds / first.seconds:.2f} times as fast")

    second = restore(sequenced(folder, 200 * 10**6, 5), folder / "data")
    show("200 MB at 5×", second, f"{second.seconds / gzip.seconds:.1f} times that gzip's time")


def skewed(folder: Path) -> None:
    for seed in range(4):
        skewed_run(folder, seed)


def skewed_run(folder: Path, seed: int) -> None:
    """1000 reads a strand, with lognormal abundance, against the first 30 of each strand."""
    order, copies, reads = (folder / name for name in ("order.txt", "copies.txt", "reads.txt"))
    code = "--profile", "oligo", "--primers", PRIMERS
    dnacodec("pack", random_file(folder / "data", 19_456), "-o", order, *code, "--force")
    strands, rng = np.array(order.read_text().split(), object), np.random.default_rng(seed)
    weights = rng.lognormal(sigma=2, size=len(strands))
    counts = rng.multinomial(1000 * len(strands), weights / weights.sum())
    is_early = np.concatenate([np.arange(count) < 30 for count in counts])
    for rate in (0.001, 0.02):
        errors = "--substitution", rate, "--insertion", rate, "--deletion", rate
        lines: list[str] = []
        for name, which in (("the first 30", is_early), ("all", ~is_early)):
            copies.write_text("\n".join(np.repeat(strands, counts)[which]))
            mixing = "--mix", "--seed", int(rng.integers(1 << 32))
            dnacodec("degrade", copies, "-o", reads, *errors, *mixing, "--force")
            lines += reads.read_text().split()
            reads.write_text("\n".join(rng.permutation(np.array(lines, object))))
            result = dnacodec("verify", reads, "--json", "--quiet")
            margin = json.loads(result.output)["margin"]
            row(f"{3 * rate:.1%} errors, {name}", f"{result.seconds:.1f} s", f"margin {margin:.1%}")


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (small, deep, large, skewed)}
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as name:
            PARTS[part](Path(name))
