"""The picture of a simulation."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from dnacodec.plots.figure import BLUE, figure
from dnacodec.reports import SimulationReport
from dnacodec.runtime.output import PathLike

_KINDS = "lost", "wrong", "unsolved", "erased"


def draw_sweep(
    reports: Sequence[SimulationReport], swept: list[str], path: PathLike, force: bool
) -> None:
    """Draw rates and time against the first swept parameter, with a line for each of the rest."""
    across, others = swept[0] if swept else "seed", swept[1:]
    groups: dict[str, list[SimulationReport]] = {}
    for report in reports:
        name = "".join(f", {other} {report.parameters.get(other)}" for other in others)
        groups.setdefault(name, []).append(report)
    # An archive is never partly erased.
    kinds = ("lost", "wrong") if reports[0].density is not None else _KINDS
    with figure(path, (10, 4.2), force) as drawing:
        rates, effort = drawing.subplots(1, 2)
        for number, (name, group) in enumerate(groups.items()):
            x: list[Any] = [report.parameters.get(across, 0) for report in group]
            style = "os^vD"[number % 5] + ("-", "--", ":", "-.")[number % 4]
            for colour, kind in enumerate(kinds):
                y, low, high = np.array([_ends(report, kind) for report in group]).T
                bars = [y - low, high - y]
                rates.errorbar(
                    x, y, bars, fmt=style, color=f"C{colour}", capsize=3, label=kind + name
                )
            effort.plot(x, [1000 * report.seconds for report in group], style, color=BLUE)
        rates.set(
            title=f"{reports[0].trials:,} trials each, 95% intervals", ylabel="share of trials"
        )
        effort.set(title="Decoding time", ylabel="ms a trial", yscale="log")
        rates.legend(fontsize="small")
        for axes in (rates, effort):
            axes.set_xlabel(across.replace("_", " "))
            axes.grid(alpha=0.3)


def _ends(report: SimulationReport, kind: str) -> tuple[float, float, float]:
    rate = getattr(report, kind)
    return rate.rate, rate.low, rate.high
