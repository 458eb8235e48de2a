"""The picture of a simulation."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from dnacodec.errors import UsageError
from dnacodec.plots.figure import figure, require_can_draw
from dnacodec.reports import SimulationReport
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.output import PathLike, require_free

_DERIVED = "n", "rate"  # parameters that follow from the others
_STYLES = {"lost": "o-", "wrong": "x:", "unsolved": "s--", "erased": "^-."}

Reports = Iterable[SimulationReport]


@checks_types
def plot(
    reports: Mapping[str, Reports] | SimulationReport | Reports,
    output: PathLike | None = None,
    *,
    force: bool = False,
) -> Any:
    """Draw what `simulate` returned, or several such results by name. Return matplotlib's figure.

    The rates, with their intervals, and the time are drawn against the first option that is swept.
    Each value of any other has a colour of its own. `output` is a .png, .svg or .pdf to write.
    """
    named = _checked(reports)
    require_can_draw(output)
    if output is not None:
        require_free(output, force)
    every = [report for own in named.values() for report in own]
    across = next((names[0] for own in (*named.values(), every) if (names := swept(own))), "seed")
    lines: dict[str, list[SimulationReport]] = {}
    for name, own in named.items():
        others = [other for other in swept(own) if other != across]
        for report in own:
            values = [
                f"{other.replace('_', ' ')} {report.parameters.get(other)}" for other in others
            ]
            lines.setdefault(", ".join(filter(None, [name, *values])), []).append(report)

    with figure(output, (10, 4.2), force) as drawing:
        rates, effort = drawing.subplots(1, 2)
        for number, (name, own) in enumerate(lines.items()):
            x: list[Any] = [report.parameters.get(across, 0) for report in own]
            for kind in _kinds_in(own):
                y, low, high = np.array([_ends(report, kind) for report in own]).T
                label = f"{name}: {kind}".removeprefix(": ").replace("$", r"\$")
                style: dict[str, Any] = {"fmt": _STYLES[kind], "color": f"C{number}", "capsize": 3}
                rates.errorbar(x, y, [y - low, high - y], label=label, **style)
            effort.plot(x, [1000 * report.seconds for report in own], "o-", color=f"C{number}")
        counts = sorted({report.trials for report in every})
        trials = f"{counts[0]:,}" + f" to {counts[-1]:,}" * (len(counts) > 1)
        rates.set(title=f"{trials} trials each, 95% intervals", ylabel="share of trials")
        effort.set(title="Decoding time", ylabel="ms a trial", yscale="log")
        rates.legend(fontsize="small")
        for axes in (rates, effort):
            axes.set_xlabel(across.replace("_", " "))
            axes.grid(alpha=0.3)
    return drawing


def swept(reports: Reports) -> list[str]:
    """Return the names of the parameters in which the reports differ."""
    rows = [report.parameters for report in reports]
    names = dict.fromkeys(name for row in rows for name in row if name not in _DERIVED)
    return [name for name in names if len({row.get(name) for row in rows}) > 1]


def _checked(reports: Any) -> dict[str, list[SimulationReport]]:
    given = reports if isinstance(reports, Mapping) else {"": reports}
    named = {
        str(name): list(own) if isinstance(own, Iterable) else [own] for name, own in given.items()
    }
    are_reports = all(isinstance(r, SimulationReport) for own in named.values() for r in own)
    if not (named and all(named.values()) and are_reports):
        raise UsageError("plot takes the reports that simulate returns, or a dict of them by name")
    return named


def _kinds_in(reports: list[SimulationReport]) -> list[str]:
    """The losses, and each of their kinds that occurs. An archive is never partly erased."""
    kinds = ["wrong"] if reports[0].density is not None else ["wrong", "unsolved", "erased"]
    return ["lost", *(kind for kind in kinds if any(getattr(r, kind).count for r in reports))]


def _ends(report: SimulationReport, kind: str) -> tuple[float, float, float]:
    rate = getattr(report, kind)
    return rate.rate, rate.low, rate.high
