"""Seeded runs with damage around and beyond each profile's limit: `safety.py [[FIRST] END]`.

Any wrong file, any exception that is not dnacodec's own, and any hang ends it with an error.
"""

import faulthandler
import os
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from common import row

import dnacodec
from dnacodec.design.profiles import PROFILES

HANG = 600  # seconds
LARGE = 250  # one run in so many has an archive of two or three blocks
CROWDED = 0.1  # the share of the others that have up to three more archives in their tube


class Run(NamedTuple):
    groups: tuple[str, ...]
    restored: bool
    seconds: float


def damage(profile: str, rng: np.random.Generator) -> dict[str, Any]:
    """A profile's own damage, 0.7 to 6 times as bad, and now and then another kind on top."""
    channels = PROFILES[profile].channels
    claim = channels[rng.integers(len(channels))]
    options, scale = asdict(claim), float(np.exp(rng.uniform(np.log(0.7), np.log(6))))
    for name in ("alpha", "break_rate", "loss", "substitution"):
        options[name] = options[name] and options[name] * scale
    if claim.scenario:
        options["copies"] = claim.depth / scale
    for name, most in (
        ("loss", 0.3),
        ("substitution", 0.02),
        ("insertion", 0.01),
        ("deletion", 0.01),
    ):
        if rng.random() < 0.15:
            options[name] += rng.uniform(0, most)
    options["mix"] |= bool(rng.random() < 0.1)
    return options


def content(rng: np.random.Generator) -> bytes:
    size = int(np.exp(rng.uniform(0, np.log(6000)))) - 1
    return (rng.bytes(size), rng.bytes(size), bytes(size), rng.bytes(3) * size)[rng.integers(4)]


def pool_of(
    files: dict[str, bytes], folder: Path, profile: str, rng: np.random.Generator
) -> tuple[Path, dnacodec.reports.ArchiveReport]:
    folder.mkdir()
    for file, data in files.items():
        (folder / file).write_bytes(data)
        os.utime(folder / file, (0, 0))
    whole, damaged = folder / "whole.dnac", folder / rng.choice(["damaged.fasta", "damaged.dnac"])
    version, inputs = int(rng.choice([1, 2, 2])), [folder / file for file in files]
    packed = dnacodec.pack(inputs, whole, profile=profile, format_version=version, jobs=1)
    seed = int(rng.integers(1 << 32))
    dnacodec.degrade(whole, damaged, seed=seed, jobs=1, **damage(profile, rng))
    return damaged, packed.archive


def trial(seed: int) -> Run:
    rng, profile = np.random.default_rng(seed), list(PROFILES)[seed % len(PROFILES)]
    files, kind = {f"{number}": content(rng) for number in range(rng.integers(1, 4))}, "small"
    if seed % LARGE == 0:
        profile, kind = str(rng.choice(["tube", "tube-harsh", "torn-light", "oligo"])), "large"
        files |= {f"large {number}": rng.bytes(800_000) for number in range(rng.integers(2, 5))}
    faulthandler.dump_traceback_later(HANG, exit=True)
    with tempfile.TemporaryDirectory() as name:
        folder, start = Path(name), time.perf_counter()
        pool, archive = pool_of(files, folder / "own", profile, rng)
        pools = [pool]
        if kind == "small" and rng.random() < CROWDED:
            kind = "crowded"
            for number in range(rng.integers(1, 4)):
                others = {"0": rng.bytes(8) + content(rng)}
                pools.append(pool_of(others, folder / f"other {number}", profile, rng)[0])
        wanted, partial = archive.id if kind == "crowded" else None, bool(rng.integers(2))
        try:
            dnacodec.unpack(pools, folder / "out", archive=wanted, partial=partial, jobs=1)
            claimed = True
        except dnacodec.DnacodecError:
            claimed = False
        written = {path.name: path.read_bytes() for path in folder.glob("out/*")}
    faulthandler.cancel_dump_traceback_later()
    is_right = written == files if claimed else written.items() <= files.items()
    assert is_right, f"wrong data: seed {seed}"
    return Run(
        (profile, f"format {archive.format_version}", kind), claimed, time.perf_counter() - start
    )


if __name__ == "__main__":
    seeds = range(*map(int, sys.argv[1:] or ["30000"]))
    with ProcessPoolExecutor() as executor:
        runs = list(executor.map(trial, seeds, chunksize=20))
    counts = Counter((group, run.restored) for run in runs for group in (*run.groups, "all"))
    for group in sorted({group for group, _ in counts}):
        row(group, f"{counts[group, True]} restored", f"{counts[group, False]} refused")
    print(f"None was wrong; the slowest took {max(run.seconds for run in runs):.1f} s")
