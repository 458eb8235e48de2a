"""Is the advice true? `forecast.py [RUNS] [FIRST SEED]`

Each run draws a small archive and a kind of sample, and sequences that deeply. The first reads are
given to `unpack`. If it fails, its advice is held against what more of the same reads really do.
"""

import random
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import count, islice
from math import ceil, sqrt
from pathlib import Path
from typing import Any, NamedTuple

from common import PRIMERS, random_file, row

import dnacodec
from dnacodec.commands.codec import restore_plainly
from dnacodec.seqio.file_sources import FileSources

Options = dict[str, Any]
_MOST = 10  # times the given reads, that are always sequenced
_DEEP = (
    3  # a hopeless sample is read deeply, with so many times the depth that restores a sound one
)
_PRECISION = 1.12  # of the least amount that works


class Workflow(NamedTuple):
    code: Options
    sequencing: Options
    enough: float  # about the least depth that restores a sound sample


OLIGO: Options = {"profile": "oligo", "primers": PRIMERS}
WORKFLOWS = {
    "illumina": Workflow(OLIGO, {"scenario": "illumina"}, 2.6),
    "2×150": Workflow(
        OLIGO | {"strand_length": 290}, {"scenario": "illumina", "read_length": 150}, 5
    ),
    "nanopore": Workflow(OLIGO, {"scenario": "nanopore"}, 4.6),
    "12% errors": Workflow(OLIGO, {"scenario": "nanopore", "error_rate": 0.12}, 7),
    "minion": Workflow({"profile": "nanopore", "primers": PRIMERS}, {"scenario": "minion"}, 2.5),
    "decay": Workflow({"profile": "decay"}, {"scenario": "decay"}, 15),
    "photolith": Workflow({"profile": "photolith"}, {"scenario": "photolith"}, 16),
}
KINDS = "even", "even", "uneven", "foreign", "duplicates", "some lost", "many lost", "short"


class Run(NamedTuple):
    name: str
    is_deep: bool
    cause: str | None
    advised: float | None
    is_enough: bool  # the advised amount restored it
    least: float | None  # factor that restores it; None if no amount that was tried did


def sample_of(kind: str, rng: random.Random) -> Options:
    """What happens to the pool before it is sequenced, as options of `degrade`."""
    if kind == "uneven":
        return {"copies": 30, "spread": rng.uniform(0.5, 1.5)}
    if kind == "duplicates":
        return {"copies": rng.uniform(1.5, 5), "spread": 0.5, "deletion": rng.uniform(0.002, 0.012)}
    losses = {"some lost": rng.uniform(0.01, 0.12), "many lost": rng.uniform(0.25, 0.6)}
    return {"loss": losses.get(kind, 0)}


def sequence(folder: Path, sequencing: Options, reads: int, foreign: float, seed: int) -> list[str]:
    """Return about so many reads of folder/sample.dnac in any order, with any foreign ones."""
    sample, out, rng = folder / "sample.dnac", folder / "all.fastq", random.Random(seed)
    copies = min(reads / dnacodec.info(sample).fragments, 1000)
    dnacodec.degrade(sample, out, copies=copies, seed=seed, jobs=1, **sequencing)
    lines = out.read_text().splitlines(keepends=True)
    records = ["".join(lines[at : at + 4]) for at in range(0, len(lines), 4)]
    for _ in range(int(foreign * len(records))):
        records.append(f"@x\n{''.join(rng.choices('ACGT', k=150))}\n+\n{'I' * 150}\n")
    rng.shuffle(records)
    return records


def trial(seed: int) -> Run | None:
    """Return None if the given reads restore the archive, or do not even show its header."""
    rng = random.Random(seed)
    name, kind = rng.choice(list(WORKFLOWS)), rng.choice(KINDS)
    code, sequencing, enough = WORKFLOWS[name]
    if kind == "short":
        name, code, enough = "illumina", OLIGO, 5
        sequencing = {"scenario": "illumina", "read_length": rng.choice([60, 75, 85, 110])}
    is_deep = kind in ("many lost", "short", "duplicates") and rng.random() < 0.7
    depth = enough * (rng.uniform(_DEEP, 2 * _DEEP) if is_deep else 4 ** -rng.random())
    foreign = rng.uniform(1, 4) if kind == "foreign" else 0

    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        data = random_file(folder / "data", rng.choice([3000, 5000, 10_000, 20_000]), seed)
        strands = dnacodec.pack(data, folder / "a.dnac", jobs=1, **code).archive.strands
        dnacodec.degrade(
            folder / "a.dnac", folder / "sample.dnac", seed=seed, **sample_of(kind, rng)
        )
        most = _MOST if is_deep else 3 * _MOST
        records = sequence(folder, sequencing, ceil(most * depth * strands), foreign, seed)

        def first(factor: float) -> Path:
            reads = records[: ceil(len(records) * factor / most)]
            (folder / "reads.fastq").write_text("".join(reads))
            return folder / "reads.fastq"

        def restores(factor: float) -> bool:
            try:
                return restore_plainly(FileSources(first(factor)))[1].complete
            except dnacodec.DamageError:
                return False

        try:
            dnacodec.unpack(first(1), folder / "out", jobs=1)
        except dnacodec.DamageError as error:
            if error.report:
                advised = error.report.more_reads
                is_enough = bool(advised and restores(advised))
                least = least_that(restores, advised if advised and is_enough else None)
                return Run(
                    f"{name}, {kind}", is_deep, error.report.cause, advised, is_enough, least
                )
    return None


def least_that(restores: Callable[[float], bool], known: float | None) -> float | None:
    """Bisect for the least factor that restores, given any that is `known` to."""
    low, high = 1.0, known or next((factor for factor in (3, _MOST) if restores(factor)), None)
    while high and high / low > _PRECISION:
        middle = sqrt(low * high)
        low, high = (low, middle) if restores(middle) else (middle, high)
    return high


def share(name: str, outcomes: list[bool]) -> None:
    row(name, f"{sum(outcomes)} of {len(outcomes)}", f"{sum(outcomes) / max(len(outcomes), 1):.0%}")


def summarise(runs: list[Run]) -> None:
    curable = [run for run in runs if run.least and run.least <= _MOST]
    share('"will not help", though 10 times the reads do', [not run.advised for run in curable])
    share("the advised amount restores it", [run.is_enough for run in runs if run.advised])
    share("the same, where 10 times the reads do", [run.is_enough for run in curable])
    near = [(run.advised or 1e9) / run.least for run in runs if run.least and run.least <= 4]
    share("the advice is at most twice the least", [ratio <= 2 for ratio in near])
    hopeless = [run for run in runs if run.is_deep and not run.least]
    share("a hopeless sample, read deeply, is called so", [not run.advised for run in hopeless])


if __name__ == "__main__":
    wanted, first_seed = [*map(int, sys.argv[1:]), *(160, 0)[len(sys.argv) - 1 :]]
    failed: list[Run] = []
    seeds = count(first_seed)
    with ProcessPoolExecutor() as processes:
        while len(failed) < wanted:
            for run in filter(None, processes.map(trial, islice(seeds, 20))):
                failed.append(run)
                row(*(f"{cell:.2f}" if isinstance(cell, float) else cell for cell in run))
    summarise(failed)
