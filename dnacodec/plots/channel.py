"""The channel as it was measured: reads per strand, and errors along the strand."""

from typing import TYPE_CHECKING

import numpy as np

from dnacodec.diagnosis.measuring import Measured
from dnacodec.plots.figure import BLUE, GREEN, ORANGE
from dnacodec.reads.noise import DELETION, INSERTION, SUBSTITUTION

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BARS = 40
_POINTS = 50  # along a strand, so that each has errors enough to count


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

    length = len(measured.errors)
    starts = np.arange(0, length, length // _POINTS + 1)
    counts = np.add.reduceat(measured.errors, starts)
    bases = np.add.reduceat(measured.bases, starts).clip(1)
    kinds = (
        ("substitutions", SUBSTITUTION, BLUE),
        ("insertions", INSERTION, GREEN),
        ("deletions", DELETION, ORANGE),
    )
    for name, kind, colour in kinds:
        axes.stairs(
            counts[:, kind] / bases, [*starts, length], baseline=None, label=name, color=colour
        )
    axes.set(title="Errors along the strand, as aligned", xlabel="position", ylabel="per base")
    axes.set(xlim=(0, length), ylim=(0, 1.3 * axes.get_ylim()[1]))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(ncols=3, frameon=False, loc="upper center")
