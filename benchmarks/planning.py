"""The planner against the profiles and against fresh trials, and orders: `planning.py [PART...]`"""

import sys
import tempfile
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from common import (
    MIB,
    PRIMERS,
    flags,
    random_file,
    report_in,
    restore,
    row,
)
from common import dnacodec as command

import dnacodec
from dnacodec.design.profiles import PROFILES

MIXES, FRESH = 12, 20
SITES = "GAATTC,GGATCC,GGTCTC"  # EcoRI, BamHI and BsaI


def profiles(folder: Path) -> None:
    """Each profile's damage, alphabet and strand length, for 1 MiB."""
    for listed in dnacodec.profiles():
        start, damage = time.perf_counter(), asdict(PROFILES[listed.name].channels[0])
        planned = dnacodec.plan(
            size=MIB, alphabet=listed.alphabet, strand_length=listed.strand_length, **damage
        )
        share = f"{planned.density / listed.density:.1%} of the profile's"
        row(listed.name, f"{planned.density:.3f}", share, f"{time.perf_counter() - start:.0f} s")


def mix_of(seed: int) -> dict[str, Any]:
    """Long strands that break, or short ones that are read; then each kind of error, or not."""
    rng = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(f"{np.exp(rng.uniform(np.log(low), np.log(high))):.2g}")

    kinds: list[dict[str, Any]] = [
        {"break_rate": between(0.001, 0.012)},
        {"break_rate": between(0.001, 0.012), "mix": True},
        {"mix": True, "copies": between(2, 12), "spread": between(0.2, 1), "strand_length": 200},
    ]
    question = kinds[seed % len(kinds)] | {"size": int(between(1000, MIB))}
    noise = 10 if "copies" in question else 1
    for name, most in (("substitution", 0.002), ("insertion", 0.0005), ("deletion", 0.001)):
        if rng.random() < 0.5:
            question[name] = between(noise * most / 10, noise * most)
    return question | ({"loss": between(0.01, 0.2)} if rng.random() < 0.5 else {})


def mixes(folder: Path) -> None:
    """Each plan is timed as a whole process, and then has fresh trials."""
    command("compile")
    for seed in range(MIXES):
        question = flags(mix_of(seed))
        result = command("plan", *question, "-o", folder / "a.json", "-f", "-q", "--json")
        (fresh,) = dnacodec.simulate(plan=folder / "a.json", trials=FRESH, seed=seed)
        figures = f"{result.seconds:.1f} s", f"{report_in(result.output)['density']:.3f} bits/nt"
        row(" ".join(question), *figures, f"{FRESH - fresh.lost.count}/{FRESH}")


def rules(folder: Path) -> None:
    data, whole, damaged = random_file(folder / "data", MIB), folder / "a.dnac", folder / "b.dnac"
    for profile, seeds in (("tube", 8), ("oligo", 4), ("decay", 4)):
        cells = []
        given: list[dict[str, Any]] = [{"no_rules": True}, {"avoid": SITES, "max_run": 6}]
        for options in given:
            packed = dnacodec.pack(data, whole, profile=profile, force=True, **options)
            damage = asdict(PROFILES[profile].channels[0])
            margins = []
            for seed in range(seeds):
                dnacodec.degrade(whole, damaged, seed=seed, force=True, **damage)
                margins.append(dnacodec.verify(damaged).margin)
            spread = f"{min(margins):.0%} to {max(margins):.0%}"
            cells.append(f"{packed.density:.3f} bits/nt, margin {np.mean(margins):.0%} ({spread})")
        row(profile, *cells, f"price {packed.price_of_rules:.1%}")


def dense(folder: Path) -> None:
    """1.69 MB in 260 nt at 6×, without rules and with the commonest ones."""
    damage = "--mix", "--copies", 6, "--spread", 0.27, "--substitution", 0.0015
    question = "plan", "--size", 1_690_000, *damage, "--strand-length", 260, "--json", "-fo"
    for asked in ("--no-rules",), ("--max-run", 4, "--gc", "40,60"):
        result = command(*question, folder / "plan.json", *asked)
        report = report_in(result.output)
        alphabet, density = report["archive"]["alphabet"], report["density"]
        row(asked, alphabet, f"{density:.3f} bits/nt", f"{result.seconds:.0f} s")


def stretch(folder: Path) -> None:
    """An order of 20 MiB that loses 2% of its rows in one piece."""
    data, order = random_file(folder / "data", 20 * MIB), folder / "order.csv"
    packing = command("pack", data, "-o", order, "--profile", "oligo", "--primers", PRIMERS)
    title, *rows = order.read_text().splitlines(keepends=True)
    for share in (0, 0.49, 0.98):
        low = int(share * len(rows))
        order.write_text("".join([title, *rows[:low], *rows[low + len(rows) // 50 :]]))
        restore(order, data)
        row(f"from {share:.0%} on", "restored", f"packed in {packing.peak:.0f} MiB")


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (dense, stretch, rules, profiles, mixes)}
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as name:
            PARTS[part](Path(name))
