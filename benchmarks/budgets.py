"""What `pack --oligos` promises: the curves behind its depths, and trials of its two figures.

budgets.py curves [PROFILE...]     the loss of strands that each mean depth is worth
budgets.py promises [PROFILE...]   restores at exactly the loss and the depth that pack states
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

from common import random_file, row
from survival import primers_of

import dnacodec
from dnacodec.commands.codec import restore_plainly
from dnacodec.commands.verify import verify_blocks
from dnacodec.design.profiles import PROFILES
from dnacodec.seqio.file_sources import FileSources

BASES = 1_200_000  # in the order of a curve
BUDGETS = {2000: (1.02, 4), 40_000: (1.02, 1.5, 3)}  # bytes → times the rows of a plain order


def curve(profile: str, folder: Path) -> None:
    data, pool, reads = (folder / name for name in ("data", "pool.dnac", "reads.fastq"))
    options: dict[str, Any] = {"profile": profile, "primers": primers_of(profile), "force": True}
    size, cells = BASES // 40, []
    plain = dnacodec.pack(random_file(data, size), pool, **options)
    oligos = round(plain.oligos * BASES / plain.archive.symbols)
    own = dnacodec.pack(data, pool, oligos=oligos, **options).archive.levels
    scenario = PROFILES[profile].channels[0].scenario
    for depth in PROFILES[profile].depths or ():
        dnacodec.degrade(pool, reads, scenario=scenario, copies=depth, seed=1, force=True)
        try:
            (block,) = verify_blocks(FileSources(reads), 2).blocks
        except dnacodec.DamageError:
            cells.append(f"{depth}: lost")
            continue
        costs = [(each.erased + 2 * each.corrected) / each.symbols for each in block.levels]
        kept = min((1 - cost) / (1 - share) for cost, share in zip(costs, own, strict=True))
        cells.append(f"{depth}: {1 - (1 - min(own)) * kept:.3f}")
    row(profile, ", ".join(cells))


def promises(profile: str, folder: Path, trials: int) -> None:
    data, pool, reads = (folder / name for name in ("data", "pool.dnac", "reads.fastq"))
    options: dict[str, Any] = {"profile": profile, "primers": primers_of(profile), "force": True}

    def restored(**damage: Any) -> str:
        count = 0
        for seed in range(trials):
            dnacodec.degrade(pool, reads, seed=seed, force=True, jobs=1, **damage)
            try:
                count += restore_plainly(FileSources(reads))[0] == data.read_bytes()
            except dnacodec.DamageError:
                continue
        return f"{count}/{trials}"

    for size, factors in BUDGETS.items():
        plain = dnacodec.pack(random_file(data, size), pool, **options).oligos
        for oligos in (round(factor * plain) for factor in factors):
            report = dnacodec.pack(data, pool, oligos=oligos, **options)
            stated = report.survives
            assert stated
            cells = [f"{stated.loss:.1%} lost: {restored(mix=True, loss=stated.loss)}"]
            if stated.depth:
                outcome = restored(scenario=stated.scenario, copies=stated.depth)
                cells.append(f"{stated.depth:g}×: {outcome}")
            row(profile, size, f"{report.oligos} of {oligos}", *cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("curves", "promises"))
    ordered = [name for name, profile in PROFILES.items() if profile.is_ordered]
    parser.add_argument("profiles", nargs="*", default=ordered)
    parser.add_argument("--trials", type=int, default=10)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as work:
        for name in given.profiles:
            if given.what == "curves":
                curve(name, Path(work))
            else:
                promises(name, Path(work), given.trials)
