"""Real MinION reads, replayed on our strands: `templates.py FILE [PART...]`.

A line of FILE has the bases before a real strand, the read's alignment to it, the bases after it,
and the read's qualities. The even lines were used to fit the `minion` scenario, and only the odd
ones are replayed. The parts are named in PARTS.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from common import MIB, PRIMERS, random_file, restore, row
from replay import Template, drawn, lines_of, replay, runs_of, turned

import dnacodec
from dnacodec.channel import minion

Code = dict[str, Any]
DENSE: Code = {"profile": "nanopore"}
SPARSE: Code = {"profile": "nanopore-sparse"}
OLIGO: Code = {"profile": "oligo"}
_PRIMER = 20  # nt at each end that the fit leaves out: a read that ends early shows as a deletion
CLAIMS = (SPARSE, None), (SPARSE, 2), (DENSE, 3)  # a depth of None is exactly one read


def load(path: Path) -> list[Template]:
    fields = (line.split() for line in lines_of(path))
    return [Template(runs_of(cigar), a.strip("-"), b.strip("-"), q) for a, cigar, b, q in fields]


def sequence(
    templates: list[Template], folder: Path, size: int, code: Code, depth: float | None, seed: int
) -> float:
    """Write folder/data and its reads, folder/reads.fastq. Return the archive's density."""
    rng, order = np.random.default_rng(seed), folder / "order.txt"
    data = random_file(folder / "data", size, seed)
    archive = dnacodec.pack(data, order, primers=PRIMERS, force=True, **code).archive
    strands = order.read_text().split()
    with (folder / "reads.fastq").open("w") as file:
        for number in drawn(len(strands), depth, rng):
            strand = turned(strands[number]) if rng.random() < 0.5 else strands[number]
            read, qualities = replay(strand, templates[rng.integers(len(templates))], rng)
            file.write(f"@read\n{read}\n+\n{qualities}\n")
    return 8 * size / archive.symbols


def trials(templates: list[Template], size: int, code: Code, depth: float | None, runs: int) -> int:
    """Print and return how many runs restore their archive."""
    restored = 0
    for seed in range(runs):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            density = sequence(templates, folder, size, code, depth, seed)
            try:
                dnacodec.unpack(folder / "reads.fastq", folder / "out")
            except dnacodec.DamageError:
                continue
            assert (folder / "out/data").read_bytes() == (folder / "data").read_bytes()
            restored += 1
    name = code.get("profile", "a plan")
    row(name, f"{size:,} B", depth or "one read", f"{density:.3f} bits/nt", f"{restored}/{runs}")
    return restored


def claims(templates: list[Template]) -> None:
    """The two profiles, at three sizes."""
    for size, runs in (100_000, 20), (5_000, 20), (MIB, 3):
        for code, depth in CLAIMS:
            trials(templates, size, code, depth, runs)


def planned(templates: list[Template]) -> None:
    """A plan that was made on the `minion` scenario, for a mean depth of 2."""
    with tempfile.TemporaryDirectory() as name:
        plan, limits = Path(name, "plan.json"), {"primers": PRIMERS, "strand_length": 200}
        dnacodec.plan(size=100_000, output=plan, scenario="minion", copies=2, **limits)  # type: ignore[arg-type]
        trials(templates, 100_000, {"plan": plan}, 2, 20)


def depths(templates: list[Template]) -> None:
    """Ever fewer reads, until one of three runs fails."""
    for code, depth, step in (SPARSE, 1.8, 0.1), (DENSE, 2.8, 0.1), (OLIGO, 5, 0.5):
        while trials(templates, 100_000, code, round(depth, 1), 3) == 3:
            depth -= step


def scale(templates: list[Template]) -> None:
    """Time and memory as the archive grows."""
    for size in MIB, 10 * MIB:
        with tempfile.TemporaryDirectory() as name:
            sequence(templates, Path(name), size, DENSE, 3, 0)
            result = restore(Path(name, "reads.fastq"), Path(name, "data"))
            row(f"{size // MIB} MiB", f"{result.seconds:.0f} s", f"{result.peak:.0f} MiB")


def fit(templates: list[Template]) -> None:
    """Print the tables of dnacodec/channel/minion.py."""
    reads = [_steps(template) for template in templates]
    reads.sort(key=lambda steps: -np.mean(steps[1] > 0))
    limits = (np.cumsum(minion.TIER_SHARES[:-1]) * len(reads)).astype(int)
    counts = np.zeros((len(minion.TIER_SHARES), 2, len(minion.QUALITIES), 4))
    for number, (classes, kinds) in enumerate(reads):
        tier = np.searchsorted(limits, number, "right")
        np.add.at(counts[tier], (np.append(0, kinds[:-1] > 0), classes, kinds), 1)
    shares = counts.sum(axis=(1, 3)) / counts.sum(axis=(1, 2, 3))[:, None]
    chances = counts.sum(axis=0) / counts.sum(axis=(0, 3))[..., None]
    expected = counts[:, 0].sum(axis=2) @ (1 - chances[0, :, 0])
    print("class shares", shares.round(3).tolist())
    print("tier factors", (counts[:, 0, :, 1:].sum(axis=(1, 2)) / expected).round(2).tolist())
    # Classes hide some of the correlation, so it is taken from its fall between two lags.
    around = np.concatenate([classes - classes.mean() for classes, _ in reads])
    near, far = (np.mean(around[lag:] * around[:-lag]) for lag in (1, 4))
    print("correlation", round((far / near) ** (1 / 3), 2))
    print("errors", chances[..., 1:].transpose(0, 2, 1).round(3).tolist())


def _steps(template: Template) -> tuple[Any, Any]:
    """The class of quality and the kind of each step. A deletion has its worse neighbour's."""
    kinds = np.array(["=XID".index(kind) for count, kind in template.runs for _ in range(count)])
    values = np.frombuffer(template.qualities.encode(), np.uint8) - 33
    at = len(template.before) + np.cumsum(kinds != 3) - 1
    values = np.minimum(values[at], values[(at + (kinds == 3)).clip(max=len(values) - 1)])
    column = np.cumsum(kinds != 2)
    is_inside = (column > _PRIMER) & (column <= column[-1] - _PRIMER)
    return np.searchsorted(minion.QUALITY_LIMITS, values[is_inside], "right"), kinds[is_inside]


PARTS = {part.__name__: part for part in (claims, planned, depths, scale, fit)}

if __name__ == "__main__":
    loaded = load(Path(sys.argv[1]))
    for part in sys.argv[2:] or ["claims"]:
        PARTS[part](loaded[::2] if part == "fit" else loaded[1::2])
