"""Seeded runs with damage around and beyond each profile's limit: `safety.py [RUNS]`.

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
from typing import Any

import numpy as np
from common import row

import dnacodec
from dnacodec.profiles import PROFILES

HANG = 120  # seconds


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


def trial(seed: int) -> tuple[str, bool, float]:
    rng, profile = np.random.default_rng(seed), list(PROFILES)[seed % len(PROFILES)]
    files = {f"{number}": content(rng) for number in range(rng.integers(1, 4))}
    faulthandler.dump_traceback_later(HANG, exit=True)
    with tempfile.TemporaryDirectory() as name:
        folder, start = Path(name), time.perf_counter()
        for file, data in files.items():
            (folder / file).write_bytes(data)
            os.utime(folder / file, (0, 0))
        whole, damaged = (
            folder / "whole.dnac",
            folder / ("damaged.fasta", "damaged.dnac")[seed // 8 % 2],
        )
        dnacodec.pack([folder / file for file in files], whole, profile=profile, jobs=1)
        dnacodec.degrade(whole, damaged, seed=seed, jobs=1, **damage(profile, rng))
        try:
            dnacodec.unpack(damaged, folder / "out", partial=bool(rng.integers(2)), jobs=1)
            claimed = True
        except dnacodec.DnacodecError:
            claimed = False
        written = {path.name: path.read_bytes() for path in folder.glob("out/*")}
    faulthandler.cancel_dump_traceback_later()
    assert written == files if claimed else written.items() <= files.items(), (
        f"wrong data: seed {seed}"
    )
    return profile, claimed, time.perf_counter() - start


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 10_000
    with ProcessPoolExecutor() as executor:
        results = list(executor.map(trial, range(runs), chunksize=20))
    counts = Counter((profile, claimed) for profile, claimed, _ in results)
    for profile in PROFILES:
        row(profile, f"{counts[profile, True]} restored", f"{counts[profile, False]} refused")
    print(f"{runs} runs, none wrong; the slowest took {max(s for *_, s in results):.1f} s")
