"""Noisy reads: how many seeds restore, and where each archive stops. `noise.py [PART...]`"""

import json
import sys
import tempfile
import time
from itertools import product
from pathlib import Path
from typing import Any

from common import MIB, PRIMERS, random_file, restore, row
from common import dnacodec as command

import dnacodec

Options = dict[str, Any]
ETH_SIZE, PHOTOLITH_SIZE = 19_456, 51_632
DENSE: Options = {"profile": "decay", "redundancy": 0.02, "format_version": 1}
OLIGO: Options = {"profile": "oligo", "primers": PRIMERS, "format_version": 1}
SHORT: Options = DENSE | {"d_sec": 14, "m": 8}


def eth(rate: float) -> Options:
    """ETH's error sweep: exactly 30 reads of each strand."""
    shares = {"substitution": 0.53, "deletion": 0.45, "insertion": 0.02}
    return {"copies": 30, "mix": True} | {kind: rate * share for kind, share in shares.items()}


def margin_of(reads: Path, out: Path) -> float | None:
    """Restore, and return the margin. None if the archive is lost."""
    try:
        return dnacodec.unpack(reads, out).margin
    except dnacodec.DamageError:
        return None


def trials(name: str, size: int, code: Options, damage: Options, seeds: int) -> int:
    """Print a row, and return how many seeds restored."""
    margins, seconds = [], []
    for seed in range(seeds):
        with tempfile.TemporaryDirectory() as folder:
            data, whole, reads, out = (
                Path(folder, n) for n in ("data", "a.dnac", "b.fasta", "out")
            )
            density = dnacodec.pack(random_file(data, size, seed), whole, **code).density
            dnacodec.degrade(whole, reads, seed=seed, **damage)
            start = time.perf_counter()
            if (margin := margin_of(reads, out)) is None:
                continue
            margins.append(margin)
            seconds.append(time.perf_counter() - start)
            assert (out / "data").read_bytes() == data.read_bytes()
    cost = f"{sorted(seconds)[len(seconds) // 2]:.1f} s" if seconds else ""
    restored = f"{len(margins)}/{seeds}", f"least margin {min(margins, default=0):.0%}"
    row(name, f"{size} bytes", f"{density:.3f} bits/nt", *restored, cost)
    return len(margins)


def sweep() -> None:
    for name, code, limits in (
        ("decay", DENSE, (0.24, 0.26, 0.28)),
        ("oligo", OLIGO, (0.26, 0.28, 0.3)),
    ):
        trials(f"{name}, 20% errors", ETH_SIZE, code, eth(0.2), 20)
        for rate in limits:
            if not trials(f"{name}, {rate:.0%} errors", ETH_SIZE, code, eth(rate), 5):
                break


def large() -> None:
    trials("oligo, 15% errors", MIB, OLIGO, eth(0.15), 5)
    for rate in (0.2, 0.23):
        if not trials(f"oligo, {rate:.0%} errors", MIB, OLIGO, eth(rate), 1):
            break


def photolith() -> None:
    trials("50×", PHOTOLITH_SIZE, SHORT, {"scenario": "photolith"}, 20)
    for copies in (40, 30, 25, 20):
        if not trials(
            f"{copies}×", PHOTOLITH_SIZE, SHORT, {"scenario": "photolith", "copies": copies}, 5
        ):
            break


def challenge() -> None:
    """The photolithography challenge at its full size."""
    with tempfile.TemporaryDirectory() as folder:
        data, whole, reads = (Path(folder, name) for name in ("data", "a.dnac", "b.dnac"))
        code = "--profile", "photolith"
        packed = command("pack", random_file(data, 10**7), "-o", whole, *code, "--json", "--quiet")
        command("degrade", whole, "-o", reads, "--scenario", "photolith", "--seed", 1)
        result = restore(reads, data)
    row(
        f"{json.loads(packed.output)['density']:.3f} bits/nt",
        f"{result.seconds / 60:.1f} min",
        f"{result.peak / 1024:.1f} GiB",
        f"margin {json.loads(result.output)['margin']:.0%}",
    )


def single() -> None:
    """One copy of each strand: the highest rate of errors at which five seeds restore."""
    errors = ["substitution"], ["insertion", "deletion"]
    for profile, kinds in product(("oligo", "decay", "tube"), errors):
        code = {"profile": profile, "format_version": 1}
        for step in range(1, 20):
            damage = {"mix": True} | dict.fromkeys(kinds, step / 1000 / len(kinds))
            name = f"{profile}, {step / 1000:.1%} {' and '.join(kinds)}"
            if trials(name, 96_000, code, damage, 5) < 5:
                break


def sparse() -> None:
    """The same for `nanopore-sparse`, at 1.0 bits/nt, with errors of all three kinds alike."""
    kinds = "substitution", "insertion", "deletion"
    for step in range(5, 20):
        damage = {"mix": True} | dict.fromkeys(kinds, step / 200 / len(kinds))
        if (
            trials(f"{step / 200:.1%} errors", 100_000, {"profile": "nanopore-sparse"}, damage, 3)
            < 3
        ):
            break


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (sweep, large, photolith, challenge, single, sparse)}
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
