"""The channel as it was measured: the reads of each strand, its errors, and what went missing."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from dnacodec.diagnosis.census import Census
from dnacodec.diagnosis.measuring import Measured
from dnacodec.plots.figure import BLUE, GREEN, ORANGE
from dnacodec.reports import DepthReport
from dnacodec.runtime.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BARS = 40
_POINTS = 50  # along a strand, so that each has errors enough to count
_BINS, _LEAST_IN_BIN = 20, 10  # of strands: with fewer, a bin's dropout is mostly luck


def draw_depths(axes: "Axes", measured: Measured) -> None:
    """Draw a histogram of the reads of each strand."""
    most = int(np.percentile(measured.depths, 99)) + 1
    step = most // _BARS + 1
    bins = np.arange(0, most + 2 * step, step) - 0.5
    axes.hist(measured.depths.clip(max=most), bins.tolist(), color=BLUE)
    title = f"Coverage: {measured.report.unseen:.1%} of strands unseen"
    axes.set(title=title, xlabel="reads of a strand", ylabel="strands")


def draw_errors(axes: "Axes", measured: Measured) -> None:
    """Draw the rate of each kind of error along the strand."""
    from matplotlib.ticker import PercentFormatter

    positions = measured.report.errors_by_position
    length, bases = len(positions), np.array([each.bases for each in positions])
    starts = np.arange(0, length, length // _POINTS + 1)
    for kind, colour in ("substitution", BLUE), ("insertion", GREEN), ("deletion", ORANGE):
        counts = np.add.reduceat(bases * [getattr(each, kind) for each in positions], starts)
        rates = counts / np.add.reduceat(bases, starts).clip(1)
        axes.stairs(rates, [*starts, length], baseline=None, label=f"{kind}s", color=colour)
    axes.set(title="Errors along the strand, as aligned", xlabel="position", ylabel="per base")
    axes.set(xlim=(0, length), ylim=(0, 1.3 * axes.get_ylim()[1]))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(ncols=3, frameon=False, loc="upper center")


def draw_dropout_by_gc(axes: "Axes", census: Census) -> None:
    """Draw the strands that are unseen, and the reads of a strand, against its GC share."""
    from matplotlib.ticker import PercentFormatter

    # A strand has a whole number of G and C, so each bin takes the same count of those numbers.
    gc, one = census.gc, 1 / np.median(census.order.strands.lengths)
    step = one * (np.ptp(gc) / one // _BINS + 1)
    _draw_dropout(axes, census, gc, np.arange(gc.min() - one / 2, gc.max() + step, step))
    axes.set(title="Dropout by GC", xlabel="GC share of a strand")
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))


def draw_dropout_by_row(axes: "Axes", census: Census) -> None:
    """Draw the same along the order sheet, where a failed chip or sub-pool shows."""
    rows = np.array(census.order.rows, float)
    bins = min(max(len(rows) // (2 * _LEAST_IN_BIN), 1), _BARS)
    _draw_dropout(axes, census, rows, np.linspace(0, rows.max() + 1, bins + 1))
    axes.set(title="Dropout along the sheet", xlabel="row of the sheet, from 0")


def _draw_dropout(axes: "Axes", census: Census, values: Floats, edges: Floats) -> None:
    from matplotlib.ticker import PercentFormatter

    strands, gone, reads = (
        np.histogram(values, edges, weights=weights)[0]
        for weights in (None, census.is_gone.astype(float), census.tally.reads)
    )
    counted = np.where(strands >= min(_LEAST_IN_BIN, strands.max()), strands, np.nan)
    middles, twin = (edges[:-1] + edges[1:]) / 2, axes.twinx()
    axes.bar(middles, gone / counted, 0.9 * np.diff(edges), color=ORANGE)
    axes.set_ylabel("strands unseen", color=ORANGE)
    axes.set_ylim(0, min(max(2 * np.nanmax(gone / counted), 0.01), 1))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    twin.plot(middles, reads / counted, ".-", color=BLUE)
    twin.set_ylabel("mean reads", color=BLUE)
    twin.set_ylim(0, max(1.1 * np.nanmax(reads / counted), 1))


def draw_margins_by_depth(axes: "Axes", points: Sequence[DepthReport]) -> None:
    """Draw the margin that each share of the reads gave."""
    from matplotlib.ticker import NullFormatter, PercentFormatter

    shares = np.array([point.share for point in points])
    margins = np.array([-1 if point.margin is None else max(point.margin, -1) for point in points])
    restored = np.array([point.restored for point in points])
    axes.plot(shares, margins, color="#bbbbbb", zorder=0)
    axes.scatter(shares[restored], margins[restored], color=BLUE)
    axes.scatter(shares[~restored], margins[~restored], color=ORANGE, marker="x")
    axes.axhline(0, color="black", linewidth=0.8)
    least = f"{shares[restored].min():.0%} would do" if restored.any() else "× lost"
    axes.set(title=f"Margin by depth: {least}", xlabel="share of the reads", ylabel="margin")
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(PercentFormatter(1))
