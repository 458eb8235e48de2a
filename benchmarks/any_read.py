"""Long, broken and noisy reads, one of each strand; and the time that three common runs take.

    any_read.py FOLDER [codes] [speed]

FOLDER has nanopore/templates-2.txt.gz, which templates.py describes, and plasmid/edits.txt.gz,
with a line for each read: its start, and its alignment in the same form. `speed` runs beside the
baseline release, and beside minimap2 if that is installed.
"""

import random
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import templates
from common import MIB, PRIMERS, programs, random_file, row, run
from numpy.random import Generator
from replay import Template, end_to_end, lines_of, replay, runs_of, turned

import dnacodec

Read = tuple[str, str | None]
Sequencer = Callable[[str, Generator], Iterator[Read]]
_SIZE, _RUNS, _TIMINGS = 50_000, 10, 3


def from_anywhere(template: Template, rng: Generator) -> Template:
    """Return the rest of an alignment, from a random base on."""
    kinds = "".join(count * kind for count, kind in template.runs)
    return Template([(1, kind) for kind in kinds[rng.integers(len(kinds)) :]])


def sequencer(edits: list[Template], break_rate: float = 0) -> Sequencer:
    """Return a function that breaks a strand, and reads each piece once with these edits."""
    has_qualities = bool(edits[0].qualities)

    def sequence(strand: str, rng: Generator) -> Iterator[Read]:
        breaks = np.flatnonzero(rng.random(len(strand) - 1) < break_rate) + 1
        for low, high in pairwise([0, *breaks.tolist(), len(strand)]):
            piece = turned(strand[low:high]) if rng.random() < 0.5 else strand[low:high]
            chosen = (
                edits
                if has_qualities
                else [
                    from_anywhere(edits[number], rng) for number in rng.integers(len(edits), size=2)
                ]
            )
            read, qualities = replay(piece, end_to_end(chosen, len(piece), rng), rng)
            yield read, qualities if has_qualities else None

    return sequence


def trial(code: dict[str, Any], sequence: Sequencer, seed: int) -> tuple[bool, float]:
    """Return whether one run restores its archive, and the archive's density."""
    data, rng = random.Random(seed).randbytes(_SIZE), np.random.default_rng(seed)
    strands = dnacodec.encode(data, **code)
    reads = [read for strand in strands for read in sequence(strand, rng) if read[0]]
    random.Random(seed).shuffle(reads)
    density = 8 * _SIZE / sum(map(len, strands))
    try:
        assert dnacodec.decode(reads) == data
    except dnacodec.DamageError:
        return False, density
    return True, density


def cases(folder: Path) -> dict[str, tuple[dict[str, Any], Sequencer]]:
    lines = lines_of(folder / "plasmid/edits.txt.gz")
    plasmid = [Template(runs_of(line.split()[1])) for line in lines]
    minion = templates.load(folder / "nanopore/templates-2.txt.gz")
    return {
        "the plasmid's edits": (
            {"profile": "decay", "redundancy": 0.03, "strand_length": 1000},
            sequencer(plasmid),
        ),
        "the same, broken": (
            {"profile": "tube-harsh", "redundancy": 0.04},
            sequencer(plasmid, 0.003),
        ),
        "MinION": ({"profile": "nanopore-sparse", "strand_length": 1000}, sequencer(minion)),
    }


def codes(folder: Path) -> None:
    for name, (code, sequence) in cases(folder).items():
        restored, densities = zip(*(trial(code, sequence, n) for n in range(_RUNS)), strict=True)
        row(name, code["profile"], f"{densities[0]:.2f} bits/nt", f"{sum(restored)}/{_RUNS}")


def write_runs(folder: Path, into: Path) -> dict[str, Path]:
    """Write the reads of each run that is timed into a folder of its own, beside its original."""
    runs = {name: into / name for name in ("nanopore", "noisy", "illumina")}
    for each in runs.values():
        each.mkdir()
    minion = templates.load(folder / "nanopore/templates-2.txt.gz")
    templates.sequence(minion, runs["nanopore"], 300_000, templates.DENSE, 3, seed=0)
    noisy: dict[str, Any] = {"scenario": "nanopore", "error_rate": 0.15, "copies": 30}
    illumina: dict[str, Any] = {"scenario": "illumina", "copies": 5}
    for name, size, damage in ("noisy", 200_000, noisy), ("illumina", 20 * MIB, illumina):
        data, order = random_file(runs[name] / "data", size), runs[name] / "order.dnac"
        dnacodec.pack(data, order, profile="oligo", primers=PRIMERS)
        dnacodec.degrade(order, runs[name] / "reads.fastq", seed=1, **damage)
    return runs


def speed(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        for what, where in write_runs(folder, Path(name)).items():
            command = "unpack", where / "reads.fastq", "-o", where / "out", "--force"
            times = [[run(*each, *command).seconds for each in programs()] for _ in range(_TIMINGS)]
            assert (where / "out/data").read_bytes() == (where / "data").read_bytes()
            before, now = np.min(times, axis=0)
            row(what, f"{before:.1f} s → {now:.1f} s", f"{now / before:.2f}")
        if shutil.which("minimap2"):
            where = Path(name, "nanopore")
            dnacodec.convert(where / "order.txt", true := where / "true.fasta")
            options = "-t2", "-x", "map-ont", "-c", "-o", where / "found.paf"
            seconds = run("minimap2", *options, true, where / "reads.fastq").seconds
            row("nanopore, by minimap2 with the true strands", f"{seconds:.1f} s")


if __name__ == "__main__":
    for part in sys.argv[2:] or ("codes", "speed"):
        {"codes": codes, "speed": speed}[part](Path(sys.argv[1]))
