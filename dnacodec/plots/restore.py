"""The picture of a restore: fragment lengths, margins, and a map of the canvas."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dnacodec.diagnosis.findings import Findings
from dnacodec.diagnosis.shortfall import READS_FROM
from dnacodec.outer.pictures import Fates
from dnacodec.plots import channel
from dnacodec.plots.figure import BLUE, GREEN, ORANGE, figure
from dnacodec.reports import BlockReport, UnpackReport
from dnacodec.runtime.arrays import Counts
from dnacodec.runtime.output import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In the order of their numbers in a picture.
_FATES = {
    "searched": "#e6dcf2",
    "mapped": "#cfe1f2",
    "extended": GREEN,
    "consensus": "#f0e442",
    "soft decoding": "#9ecae1",
    "level 0": "#deebf7",
    "level 1": "#9ecae1",
    "level 2": "#4292c6",
    "level 3": GREEN,
    "level 4": "#f0e442",
    "erased": "#222222",
    "corrected": ORANGE,
    "intact": "#eeeeee",
}
_MAP_ROWS = 200


def draw_restore(
    report: UnpackReport | None,
    findings: Findings,
    lengths: Counts,
    path: PathLike,
    force: bool,
) -> None:
    """Draw a restore to a file. With no report, no header was found.

    `lengths[i]` is the number of fragments of length i.
    """
    census, by_depth = findings.census, report.margins_by_depth if report else ()
    measured = findings.measured if report and report.coverage >= READS_FROM else None
    measured = census.measured if census else measured
    last_row = "go" * bool(census) + "r" * bool(by_depth)
    rows = ["llmmmm", "bbmmmm"] if report or not census else []
    rows += ["ddeeee"] * bool(measured)
    rows += ["".join(panel * (6 // len(last_row)) for panel in last_row)] if last_row else []
    with figure(path, (12, 2.6 * len(rows)), force) as drawing:
        axes = drawing.subplot_mosaic(";".join(rows))
        if "m" in axes:
            _draw_lengths(axes["l"], lengths)
            _draw_margins(axes["b"], findings.blocks)
            _draw_map(axes["m"], findings.pictures, sum(b.strands for b in findings.blocks))
        if measured:
            channel.draw_depths(axes["d"], measured)
            channel.draw_errors(axes["e"], measured)
        if census:
            channel.draw_dropout_by_gc(axes["g"], census)
            channel.draw_dropout_by_row(axes["o"], census)
        if by_depth:
            channel.draw_margins_by_depth(axes["r"], by_depth)
        if report is None:
            found = "Measured against the reference" if census else "Not restored"
            drawing.suptitle(f"{found}: no header was found")
        else:
            verdict = (
                f"Restored, with a margin of {report.margin:.0%}"
                if report.complete
                else "Not restored" + (f" ({report.cause})" if report.cause else "")
            )
            drawing.suptitle(
                f"{verdict}: {report.placed:,} of {report.fragments:,} fragments placed"
            )


def _draw_lengths(axes: "Axes", lengths: Counts) -> None:
    longest = int(np.flatnonzero(lengths).max(initial=1))
    bins = np.arange(0, longest + longest // 50 + 2, longest // 50 + 1) + 0.5
    axes.hist(np.arange(len(lengths)), bins.tolist(), weights=lengths, color=BLUE)
    axes.set(title="Fragment lengths", xlabel="symbols", ylabel="fragments")


def _draw_margins(axes: "Axes", reports: Sequence[BlockReport]) -> None:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    indices, margins = [r.index for r in reports], [max(r.margin, -1.0) for r in reports]
    colours = [BLUE if report.restored else ORANGE for report in reports]
    axes.bar(indices, margins, color=colours)
    for lost in (report for report in reports if not report.restored):
        axes.plot(lost.index, 0.08, "x", color=ORANGE)
    axes.axhline(0, color="black", linewidth=0.8)
    title = "Margin of each block" + ("" if all(r.restored for r in reports) else " (× lost)")
    axes.set(title=title, xlabel="block", ylabel="parity unused", ylim=(min([0, *margins]), 1))
    axes.set_xlim(min(indices, default=0) - 1, max(indices, default=0) + 1 - 1e-6)
    axes.set_xlim(left=axes.get_xlim()[0] + 1e-6)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _draw_map(axes: "Axes", pictures: Sequence[Fates], strands: int) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    if not pictures:
        axes.text(0.5, 0.5, "nothing could be placed", ha="center")
        axes.set_axis_off()
        return
    rows = np.concatenate(pictures)
    shares = np.bincount(rows.reshape(-1), minlength=len(_FATES)) / rows.size
    rows = rows[:: -(-len(rows) // _MAP_ROWS)]
    colours = ListedColormap(list(_FATES.values()))
    axes.imshow(rows, colours, vmin=0, vmax=len(_FATES) - 1, aspect="auto", interpolation="nearest")
    axes.set(title=f"The canvas: {len(rows)} of {strands:,} strands", xlabel="position", yticks=[])
    legend = [
        Patch(color=colour, label=f"{fate} {share:.2%}")
        for (fate, colour), share in zip(_FATES.items(), shares, strict=True)
        if share or fate == "erased"
    ]
    axes.legend(
        handles=legend, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=4, frameon=False
    )
