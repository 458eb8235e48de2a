"""The pools of the regression benchmark. Each lies a little inside a limit of the decoder.

The baseline release writes them, so they stay the same whatever becomes of `pack` and `degrade`.
This module uses only the public API, since it runs on that release too.
"""

import random
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from common import PRIMERS, random_file

import dnacodec

Options = dict[str, Any]
_COMPLEMENT = str.maketrans("ACGT", "TGCA")


class Case(NamedTuple):
    size: int  # bytes
    code: Options  # of `pack`
    damage: Options  # of `degrade`
    suffix: str = ".fasta"
    edit: Callable[[list[str], random.Random], list[str]] | None = None  # of the damaged sequences


def _code(profile: str, version: int = 2, **options: Any) -> Options:
    return {"profile": profile, "format_version": version, **options}


def _errors(rate: float, copies: int) -> Options:
    """The mix of errors in ETH's sweep."""
    shares = {"substitution": 0.53, "deletion": 0.45, "insertion": 0.02}
    return {"copies": copies, "mix": True} | {kind: rate * share for kind, share in shares.items()}


def _tube(break_rate: float, **more: float) -> Options:
    return {"break_rate": break_rate, "mix": True, **more}


def _reads(scenario: str, copies: float) -> Options:
    return {"scenario": scenario, "copies": copies}


def _with_foreign(reads: list[str], rng: random.Random) -> list[str]:
    return reads + ["".join(rng.choices("ACGT", k=len(read))) for read in 3 * reads]


def _with_control(reads: list[str], rng: random.Random) -> list[str]:
    """Flawless reads of a small genome, like the PhiX that a sequencer is given."""
    genome = "".join(rng.choices("ACGT", k=5386))
    return reads + [genome[rng.randrange(5000) :][:300] for _ in reads]


def _concatenated(reads: list[str], rng: random.Random) -> list[str]:
    return ["".join(reads[at : at + 5]) for at in range(0, len(reads), 5)]


def _joined(reads: list[str], rng: random.Random) -> list[str]:
    """Molecules of twenty strands each, with no primers between them."""
    return ["".join(reads[at : at + 20]) for at in range(0, len(reads), 20)]


def _amplified(molecules: list[str], rng: random.Random) -> list[str]:
    """PCR duplicates: 3 to 30 reads of each molecule, which share its errors."""
    return [read for read in molecules for _ in range(round(3 * 10 ** rng.random()))]


def _relabelled(lines: list[str], rng: random.Random) -> list[str]:
    """Whole strands, each of which claims to be another."""
    return [f"strand={rng.randrange(len(lines))}\n{line}" for line in lines]


def _paired(reads: list[str], rng: random.Random) -> list[str]:
    """Both ends of each read, 110 nt of each."""
    return [end[:110] for read in reads for end in (read, read[::-1].translate(_COMPLEMENT))]


_OLIGO, _OLIGO_1 = (_code("oligo", version, primers=PRIMERS) for version in (2, 1))
_TUBE_DAMAGE = {"loss": 0.02, "substitution": 0.001}

CASES = {
    # Labelled fragments
    "intact container": Case(40_000_000, _code("tube"), {}, ".dnac"),
    "intact FASTA": Case(8_000_000, _code("oligo"), {}),
    "misread container": Case(3_000_000, _code("tube"), {"substitution": 0.0001}, ".dnac"),
    "paper": Case(100_000, _code("paper"), {"alpha": 0.07}),
    "torn-light, 2 blocks": Case(1_700_000, _code("torn-light"), {"alpha": 0.045}, ".dnac"),
    "torn-light, format 1": Case(200_000, _code("torn-light", 1), {"alpha": 0.08}),
    "torn-medium": Case(30_000, _code("torn-medium"), {"alpha": 0.12}),
    "torn-heavy": Case(6_000, _code("torn-heavy"), {"alpha": 0.23}),
    "torn oligo": Case(1_000_000, _code("oligo"), {"break_rate": 0.012, "loss": 0.05}),
    "labelled tube": Case(500_000, _code("tube"), {"break_rate": 0.005, "loss": 0.03}),
    "wrong labels": Case(300_000, _code("tube"), {"loss": 0.04}, edit=_relabelled),
    # Mixed fragments
    "tube, 2 blocks": Case(1_700_000, _code("tube"), _tube(0.004, **_TUBE_DAMAGE)),
    "tube, small": Case(50_000, _code("tube"), _tube(0.005, **_TUBE_DAMAGE)),
    "tube, format 1": Case(1_000_000, _code("tube", 1), _tube(0.005, **_TUBE_DAMAGE)),
    "tube-harsh": Case(600_000, _code("tube-harsh"), _tube(0.0105)),
    "tube-harsh, format 1": Case(600_000, _code("tube-harsh", 1), _tube(0.012)),
    "tube with foreign DNA": Case(20_000, _code("tube"), _tube(0.005), edit=_with_foreign),
    "tube with indels": Case(300_000, _code("tube"), _tube(0.002, insertion=4e-4, deletion=3e-4)),
    "mixed binary": Case(300_000, _code("torn-heavy"), {"alpha": 0.015, "mix": True}),
    "one copy, 0.7% errors": Case(300_000, _code("oligo", 1), _tube(0, substitution=0.007)),
    # Reads
    "Illumina, 2.8×": Case(300_000, _OLIGO, _reads("illumina", 2.8), ".fastq"),
    "Illumina, 30×": Case(300_000, _OLIGO_1, _reads("illumina", 30), ".fastq"),
    "Illumina, paired": Case(60_000, _OLIGO, _reads("illumina", 4), edit=_paired),
    "decay, 22×": Case(100_000, _code("decay"), _reads("decay", 22), ".fastq"),
    "decay, format 1": Case(100_000, _code("decay", 1), _reads("decay", 16), ".fastq"),
    "photolith, 17×": Case(12_000, _code("photolith"), _reads("photolith", 17)),
    "nanopore, 5×": Case(12_000, _OLIGO, _reads("nanopore", 5), ".fastq"),
    "nanopore, levels": Case(12_000, _code("decay", redundancy=0.2), _reads("nanopore", 4.5)),
    "27% errors, 30×": Case(5_000, _code("decay", 1, redundancy=0.02), _errors(0.27, 30)),
    "concatemers": Case(10_000, _OLIGO, _reads("nanopore", 6), edit=_concatenated),
    "beside control DNA": Case(5_000, _OLIGO, _errors(0.13, 10), edit=_with_control),
    "MinION, 3×": Case(60_000, _code("nanopore", primers=PRIMERS), _reads("minion", 3), ".fastq"),
    "MinION, one read": Case(
        30_000, _code("nanopore-sparse"), _reads("minion", 1) | {"spread": 0}, ".fastq"
    ),
    # Long and joined strands
    "long strands, 1% errors": Case(
        50_000, _code("decay", redundancy=0.3, strand_length=1000), _errors(0.01, 1)
    ),
    "long strands, MinION": Case(
        20_000, _code("nanopore", strand_length=2000), _reads("minion", 4), ".fastq"
    ),
    "joined strands": Case(
        100_000, _code("decay", redundancy=0.1), _errors(0.003, 1), edit=_joined
    ),
    "joined strands, 3% errors": Case(20_000, _code("nanopore"), _errors(0.03, 2), edit=_joined),
    "PCR duplicates": Case(
        8_000, _code("oligo"), _tube(0, copies=3, deletion=0.035), edit=_amplified
    ),
}


def write(case: Case, folder: Path) -> None:
    """Write the original as folder/data, and the damaged pool as folder/pool with its suffix."""
    whole, pool = folder / "whole.dnac", folder / f"pool{case.suffix}"
    dnacodec.pack(random_file(folder / "data", case.size), whole, force=True, **case.code)
    dnacodec.degrade(whole, pool, seed=1, force=True, **case.damage)
    whole.unlink()
    if case.edit:
        rng = random.Random(1)
        sequences = case.edit(pool.read_text().splitlines()[1::2], rng)
        rng.shuffle(sequences)
        pool.write_text("".join(f">{s}\n" if "\n" in s else f">read\n{s}\n" for s in sequences))
