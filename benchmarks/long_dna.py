"""The profile `long`, with the edits of a plasmid's real reads; and the fit of `long-read` to them.

    long_dna.py FOLDER [claims] [fit]

FOLDER has plasmid/edits.txt.gz, which any_read.py describes.
"""

import random
import sys
import tempfile
from pathlib import Path

import numpy as np
from any_read import from_anywhere
from common import MIB, PRIMERS, row
from replay import Template, end_to_end, lines_of, replay, runs_of, turned

import dnacodec
from dnacodec.channel import long_read

_RUNS = {5000: 20, 50_000: 20, MIB: 3}
_BURST = 12  # right bases between two edits, up to which they count as one burst


def load(folder: Path) -> list[Template]:
    return [
        Template(runs_of(line.split()[1])) for line in lines_of(folder / "plasmid/edits.txt.gz")
    ]


def trial(edits: list[Template], size: int, seed: int) -> tuple[float | None, float]:
    """Return the margin of one read of each molecule, or None if it is lost; and the density."""
    data, rng = random.Random(seed).randbytes(size), np.random.default_rng(seed)
    molecules = dnacodec.encode(data, "long", join=3000, primers=PRIMERS)
    reads = []
    for molecule in rng.permutation(molecules).tolist():
        chosen = [from_anywhere(edits[number], rng) for number in rng.integers(len(edits), size=2)]
        way = turned(molecule) if rng.random() < 0.5 else molecule
        reads.append(replay(way, end_to_end(chosen, len(way), rng), rng)[0])
    density = 8 * size / sum(len(each) - len(PRIMERS) + 1 for each in molecules)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "reads.txt").write_text("\n".join(reads) + "\n")
        try:
            return dnacodec.verify(Path(folder, "reads.txt")).margin, density
        except dnacodec.DamageError:
            return None, density


def claims(edits: list[Template]) -> None:
    for size, runs in _RUNS.items():
        margins, densities = zip(*(trial(edits, size, seed) for seed in range(runs)), strict=True)
        kept = [margin for margin in margins if margin is not None]
        least = "margins " + ", ".join(f"{margin:.0%}" for margin in np.quantile(kept, [0, 0.5]))
        row(f"{size} bytes", f"{min(densities):.3f} bits/nt", f"{len(kept)}/{runs}", least)


def fit(edits: list[Template]) -> None:
    """Print each figure of the real reads beside the scenario's."""
    lengths = np.array([sum(n for n, kind in each.runs if kind != "I") for each in edits])
    logs = np.log(lengths)
    row("median length", round(np.exp(logs.mean())), long_read.MEDIAN_LENGTH)
    row("σ of its logarithm", f"{logs.std():.2f}", long_read.LENGTH_SPREAD)
    for kind, rate, run in zip("XID", long_read.ERRORS, long_read.RUNS, strict=True):
        runs = np.array([n for each in edits for n, own in each.runs if own == kind])
        row(kind, f"{runs.sum() / lengths.sum():.4f} in runs of {runs.mean():.2f}", rate, run)
    counts = np.array([sum(kind != "=" for _, kind in each.runs) for each in edits])
    gaps = np.array([n for each in edits for n, kind in each.runs if kind == "="])
    followed = 1 - np.count_nonzero(gaps > _BURST) / counts.sum()
    row("edits that are followed", f"{followed:.2f}", long_read.FOLLOWED)
    row("after so many bases", f"{gaps[gaps <= _BURST].mean():.1f}", long_read.BURST_GAP)
    spread = np.log((counts + 0.5) / lengths).std()
    row("σ of the logarithm of a read's rate", f"{spread:.2f}", long_read.READ_SPREAD)


if __name__ == "__main__":
    for part in sys.argv[2:] or ("claims", "fit"):
        {"claims": claims, "fit": fit}[part](load(Path(sys.argv[1])))
