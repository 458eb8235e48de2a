"""Redraw docs/images/codecs.png, from the figures in the README."""

from typing import NamedTuple

from common import ROOT

from dnacodec.plots.figure import BLUE, figure


class Panel(NamedTuple):
    title: str
    unit: str
    ours: dict[str, float]
    published: dict[str, float]


PANELS = (
    Panel(
        "Noisy reads, at 30×",
        "errors survived, in % of the bases",
        {"dnacodec\n1.54 bits/nt": 20},
        {"HEDGES\n0.63 bits/nt": 13.2, "DNA-RS\n1.50 bits/nt": 10.1},
    ),
    Panel("Photolithography", "bits/nt", {"dnacodec": 1.44}, {"DNA-RS": 0.60}),
    Panel("Decayed DNA", "bits/nt", {"dnacodec": 1.59}, {"DBGPS": 1.10}),
    Panel("Torn paper, α = 0.1", "bits/bit", {"dnacodec": 0.91}, {"the paper": 0.75}),
)

if __name__ == "__main__":
    with figure(ROOT / "docs/images/codecs.png", (9.5, 2.7), force=True) as drawing:
        widths = [1 + len(panel.published) for panel in PANELS]
        for axes, panel in zip(drawing.subplots(1, 4, width_ratios=widths), PANELS, strict=True):
            ours = axes.bar(list(panel.ours), list(panel.ours.values()), color=BLUE)
            theirs = axes.bar(list(panel.published), list(panel.published.values()), color="0.7")
            for bars in (ours, theirs):
                axes.bar_label(bars)
            axes.set(ylabel=panel.unit.replace(", ", ",\n"), yticks=[], ymargin=0.15)
            axes.set_title(panel.title, size="medium")
            axes.spines[["top", "right"]].set_visible(False)
        labels = "measured, in our simulation of the channel", "published"
        drawing.legend((ours, theirs), labels, loc="outside lower center", ncols=2, frameon=False)
