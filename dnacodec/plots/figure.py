"""Pictures of a restore and of a simulation. matplotlib is loaded only to draw one."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from dnacodec.errors import UsageError, missing_extra, printable
from dnacodec.jit import Array
from dnacodec.output import PathLike, open_output, require_free
from dnacodec.reports import SimulationReport, UnpackReport
from dnacodec.restore.repair import Outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")
_BLUE, _ORANGE = "#3b78b0", "#d55e00"
# In the order of mending's LOCATED, EXTENDED, ERASED and CORRECTED.
_FATES = {"located": "#cfe1f2", "extended": "#009e73", "erased": "#222222", "corrected": _ORANGE}
_MAP_ROWS = 200


def require_can_draw(path: PathLike, force: bool) -> None:
    """Refuse before the work, and not after it."""
    if _format(path) not in _FORMATS:
        raise UsageError(f"a plot's name must end in .png, .svg or .pdf: {printable(path)}")
    if find_spec("matplotlib") is None:
        raise missing_extra("a plot", "plot")
    require_free(path, force)


@contextmanager
def figure(path: PathLike, size: tuple[float, float], force: bool) -> Iterator["Figure"]:
    from matplotlib.figure import Figure

    drawing = Figure(size, dpi=110, layout="constrained")
    yield drawing
    with open_output(path, force) as file:
        drawing.savefig(file, format=_format(path))


def _format(path: PathLike) -> str:
    return os.path.splitext(path)[1][1:].lower()


def draw_restore(
    report: UnpackReport | None,
    outcomes: Sequence[Outcome],
    lengths: Array,
    path: PathLike,
    force: bool,
) -> None:
    """`lengths[i]` is the number of fragments of length i. With no report, no header was found."""
    with figure(path, (11, 5.2), force) as drawing:
        axes = drawing.subplot_mosaic("lm\nbm", width_ratios=[1, 1.9])
        _draw_lengths(axes["l"], lengths)
        _draw_margins(axes["b"], outcomes)
        _draw_map(axes["m"], outcomes)
        if report is None:
            drawing.suptitle("Not restored: no header was found")
        else:
            verdict = (
                f"Restored, with a margin of {report.margin:.0%}"
                if report.complete
                else "Not restored"
            )
            drawing.suptitle(
                f"{verdict}: {report.placed:,} of {report.fragments:,} fragments placed"
            )


def _draw_lengths(axes: "Axes", lengths: Array) -> None:
    longest = int(np.flatnonzero(lengths).max(initial=1))
    bins = np.arange(0, longest + longest // 50 + 2, longest // 50 + 1) + 0.5
    axes.hist(np.arange(len(lengths)), bins.tolist(), weights=lengths, color=_BLUE)
    axes.set(title="Fragment lengths", xlabel="symbols", ylabel="fragments")


def _draw_margins(axes: "Axes", outcomes: Sequence[Outcome]) -> None:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    reports = [outcome.report for outcome in outcomes]
    indices, margins = [r.index for r in reports], [max(r.margin, -1.0) for r in reports]
    colours = [_BLUE if report.restored else _ORANGE for report in reports]
    axes.bar(indices, margins, color=colours)
    for lost in (report for report in reports if not report.restored):
        axes.plot(lost.index, 0.08, "x", color=_ORANGE)
    axes.axhline(0, color="black", linewidth=0.8)
    title = "Margin of each block" + ("" if all(r.restored for r in reports) else " (× lost)")
    axes.set(title=title, xlabel="block", ylabel="parity unused", ylim=(min([0, *margins]), 1))
    axes.set_xlim(min(indices, default=0) - 1, max(indices, default=0) + 1 - 1e-6)
    axes.set_xlim(left=axes.get_xlim()[0] + 1e-6)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _draw_map(axes: "Axes", outcomes: Sequence[Outcome]) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    pictures = [outcome.picture for outcome in outcomes if outcome.picture is not None]
    if not pictures:
        axes.text(0.5, 0.5, "nothing could be placed", ha="center")
        axes.set_axis_off()
        return
    rows = np.concatenate(pictures)
    shares = np.bincount(rows.reshape(-1), minlength=len(_FATES)) / rows.size
    rows = rows[:: -(-len(rows) // _MAP_ROWS)]
    colours = ListedColormap(list(_FATES.values()))
    axes.imshow(rows, colours, vmin=0, vmax=len(_FATES) - 1, aspect="auto", interpolation="nearest")
    strands = sum(outcome.report.strands for outcome in outcomes)
    axes.set(title=f"The canvas: {len(rows)} of {strands:,} strands", xlabel="position", yticks=[])
    legend = [
        Patch(color=colour, label=f"{fate} {share:.2%}")
        for (fate, colour), share in zip(_FATES.items(), shares, strict=True)
    ]
    axes.legend(
        handles=legend, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=4, frameon=False
    )


def draw_sweep(
    reports: Sequence[SimulationReport], swept: list[str], path: PathLike, force: bool
) -> None:
    """Rates and effort against the first swept parameter, with a line for each of the rest."""
    across, others = swept[0] if swept else "seed", swept[1:]
    groups: dict[str, list[SimulationReport]] = {}
    for report in reports:
        name = "".join(f", {other} {report.parameters.get(other)}" for other in others)
        groups.setdefault(name, []).append(report)
    with figure(path, (10, 4.2), force) as drawing:
        rates, effort = drawing.subplots(1, 2)
        for number, (name, group) in enumerate(groups.items()):
            x = [report.parameters.get(across) for report in group]
            style = "os^vD"[number % 5] + ("-", "--", ":", "-.")[number % 4]
            for colour, kind in enumerate(("unsolved", "wrong", "erased")):
                y, low, high = np.array([_ends(report, kind) for report in group]).T
                bars = [y - low, high - y]
                rates.errorbar(
                    x, y, bars, fmt=style, color=f"C{colour}", capsize=3, label=kind + name
                )
            effort.plot(x, [1000 * report.seconds for report in group], style, color=_BLUE)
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
