"""Each profile's claim over many seeds, the room that it leaves, and where it starts to fail."""

import argparse
import tempfile
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from common import MIB, PRIMERS, row

import dnacodec
from dnacodec.channel.model import Channel
from dnacodec.design.profiles import PROFILES
from dnacodec.reports import SimulationReport
from dnacodec.simulation.trials import ArchiveTrial

_JOBS = 2
STRAND_LOSS = Channel(loss=0.06, mix=True)

# For each profile: a channel, and the values of one of its fields to step through.
LIMITS: dict[str, list[tuple[Channel, str, tuple[float, ...]]]] = {
    "paper": [(Channel(), "alpha", (0.06, 0.07, 0.08, 0.09))],
    "torn-light": [(Channel(), "alpha", (0.055, 0.06, 0.065, 0.07, 0.08))],
    "torn-medium": [(Channel(), "alpha", (0.11, 0.12, 0.13, 0.14))],
    "torn-heavy": [(Channel(), "alpha", (0.22, 0.23, 0.24, 0.26))],
    "tube": [
        (PROFILES["tube"].channels[0], "break_rate", (0.004, 0.0045, 0.005, 0.0055)),
        (Channel(mix=True), "loss", (0.04, 0.05, 0.06)),
        (Channel(mix=True), "substitution", (0.002, 0.003, 0.004)),
    ],
    "tube-harsh": [(Channel(mix=True), "break_rate", (0.01, 0.0105, 0.011, 0.012))],
    "oligo": [
        (STRAND_LOSS, "loss", (0.12, 0.13, 0.14, 0.15)),
        (Channel(scenario="illumina"), "copies", (3.5, 3, 2.5, 2)),
    ],
    "decay": [(Channel(scenario="decay"), "copies", (27, 24, 21, 18))],
    "photolith": [(Channel(scenario="photolith"), "copies", (30, 25, 20, 15))],
}


def primers_of(profile: str) -> str | None:
    """The profiles whose strands are amplified whole have primers."""
    return PRIMERS if profile in ("oligo", "nanopore", "nanopore-sparse", "long") else None


def measure(profile: str, channel: Channel, size: int, seeds: int) -> SimulationReport:
    (report,) = dnacodec.simulate(
        profile=profile,
        size=size,
        primers=primers_of(profile),
        trials=seeds,
        seed=1,
        **asdict(channel),
    )
    assert not report.wrong.count
    return report


def restored(report: SimulationReport) -> str:
    return f"{report.trials - report.unsolved.count}/{report.trials}"


def name_of(channel: Channel) -> str:
    return ", ".join(f"{name} {value}" for name, value in asdict(channel).items() if value)


def claims(profile: str, sizes: list[int], seeds: int, scenario: str | None) -> None:
    for channel in PROFILES[profile].channels + (STRAND_LOSS,) * (profile == "oligo"):
        for size in sizes if scenario in (None, channel.scenario or "none") else ():
            report = measure(profile, channel, size, seeds)
            margin = f"least margin {report.margin or 0:.0%}"
            row(profile, name_of(channel), f"{size} bytes", restored(report), margin)


def room(profile: str, sizes: list[int], seeds: int, scenario: str | None) -> None:
    """Print the least margin that `verify` finds under the claim, and that of each level."""
    for channel in PROFILES[profile].channels:
        for size in sizes if scenario in (None, channel.scenario or "none") else ():
            trial = ArchiveTrial(size, profile, primers=primers_of(profile))
            reports = [trial.verified(channel, 1, _JOBS, number) for number in range(seeds)]
            kept = [report for report in reports if report]
            levels = zip(*(block.levels for each in kept for block in each.blocks), strict=True)
            margins = " ".join(f"{min(each.margin for each in level):.0%}" for level in levels)
            density = f"{8 * size / kept[0].archive.symbols:.3f} bits/nt" if kept else ""
            least = f"{min((each.margin for each in kept), default=0):.0%}"
            row(profile, name_of(channel), size, density, f"{len(kept)}/{seeds}", least, margins)


def limits(profile: str, sizes: list[int], seeds: int, scenario: str | None) -> None:
    for channel, field, values in LIMITS[profile]:
        for size in sizes if scenario in (None, channel.scenario or "none") else ():
            cells = []
            for value in values:
                report = measure(profile, replace(channel, **{field: value}), size, seeds)  # type: ignore[arg-type]
                cells.append(f"{value}: {restored(report)}")
                if report.unsolved.count == seeds:
                    break
            row(profile, name_of(channel), field, f"{size} bytes", ", ".join(cells))


def beyond(seeds: int) -> None:
    """Two codes that no profile has: for the harshest tube, and the densest constrained one."""
    harsh: dict[str, Any] = {"break_rate": 0.02}
    constrained = {"loss": 0.02, "alphabet": "dna-constrained", "strand_length": 160}
    for question in (harsh, constrained):
        with tempfile.TemporaryDirectory() as folder:
            plan = Path(folder, "plan.json")
            density = dnacodec.plan(size=MIB, output=plan, mix=True, **question).density
            (report,) = dnacodec.simulate(plan=plan, trials=seeds, seed=1)
        row(question, f"{density:.3f} bits/nt", restored(report))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("claims", "room", "limits", "beyond"))
    parser.add_argument("profiles", nargs="*", default=list(PROFILES))
    parser.add_argument("--sizes", type=int, nargs="+", default=[5000, MIB])
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--scenario", help="only this scenario's channels, or none's")
    options = parser.parse_args()
    if options.what == "beyond":
        beyond(options.seeds)
    for name in options.profiles if options.what != "beyond" else ():
        part = {"claims": claims, "room": room, "limits": limits}[options.what]
        part(name, options.sizes, options.seeds, options.scenario)
