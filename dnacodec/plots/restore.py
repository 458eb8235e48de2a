"""The picture of a restore: fragment lengths, margins, and a map of the strands."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dnacodec.codes.alphabets import BINARY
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
    "put in order": "#e6dcf2",
    "read directly": "#cfe1f2",
    "fitted into a gap": GREEN,
    "from a consensus": "#f0e442",
    "from noisy reads": "#9ecae1",
    # A code with levels finds more of its fragments each time that one is repaired.
    "found at once": "#deebf7",
    "found in round 2": "#9ecae1",
    "found in round 3": "#4292c6",
    "found in round 4": GREEN,
    "found in round 5": "#f0e442",
    "missing": "#222222",
    "misread": ORANGE,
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
            _draw_lengths(axes["l"], lengths, bool(report and report.archive.alphabet == BINARY))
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
            drawing.suptitle(f"{verdict}: {report.placed:,} of {report.fragments:,} fragments used")


def _draw_lengths(axes: "Axes", lengths: Counts, is_binary: bool) -> None:
    longest = int(np.flatnonzero(lengths).max(initial=1))
    bins = np.arange(0, longest + longest // 50 + 2, longest // 50 + 1) + 0.5
    axes.hist(np.arange(len(lengths)), bins.tolist(), weights=lengths, color=BLUE)
    axes.set(title="Fragment lengths", xlabel="bits" if is_binary else "bases", ylabel="fragments")


def _draw_margins(axes: "Axes", reports: Sequence[BlockReport]) -> None:
    from matplotlib.ticker import MaxNLocator, PercentFormatter

    indices, margins = [r.index for r in reports], [max(r.margin, -1.0) for r in reports]
    colours = [BLUE if report.restored else ORANGE for report in reports]
    axes.bar(indices, margins, color=colours)
    for lost in (report for report in reports if not report.restored):
        axes.plot(lost.index, 0.08, "x", color=ORANGE)
    axes.axhline(0, color="black", linewidth=0.8)
    title = "Error correction left" + ("" if all(r.restored for r in reports) else " (× lost)")
    axes.set(
        title=title, xlabel="megabyte of the archive", ylabel="margin", ylim=(min([0, *margins]), 1)
    )
    axes.set_xlim(min(indices, default=0) - 1, max(indices, default=0) + 1 - 1e-6)
    axes.set_xlim(left=axes.get_xlim()[0] + 1e-6)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _draw_map(axes: "Axes", pictures: Sequence[Fates], strands: int) -> None:
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    if not pictures:
        axes.text(0.5, 0.5, "no fragment could be used", ha="center")
        axes.set_axis_off()
        return
    rows = np.concatenate(pictures)
    shares = np.bincount(rows.reshape(-1), minlength=len(_FATES)) / rows.size
    rows = rows[:: -(-len(rows) // _MAP_ROWS)]
    colours = ListedColormap(list(_FATES.values()))
    axes.imshow(rows, colours, vmin=0, vmax=len(_FATES) - 1, aspect="auto", interpolation="nearest")
    axes.set(title=f"How each part was found, in {len(rows)} of {strands:,} strands", yticks=[])
    axes.set(xlabel="position in the strand", ylabel="strands")
    legend = [
        Patch(color=colour, label=f"{fate}: {share:.1%}")
        for (fate, colour), share in zip(_FATES.items(), shares, strict=True)
        if share or fate == "missing"
    ]
    axes.legend(
        handles=legend, loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=4, frameon=False
    )
