"""The paper's results beside ours. It redraws docs/images/paper-*.png and prints the tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import factorial
from typing import Any

import numpy as np
from common import ROOT, row
from matplotlib.axes import Axes

import dnacodec
from dnacodec import NestedVT, formulas
from dnacodec.channel.model import Channel
from dnacodec.plots.figure import figure
from dnacodec.reports import Rate, SimulationReport
from dnacodec.simulation.sweeps import wilson
from dnacodec.simulation.trials import UNSOLVED, StrandTrial

HARSHEST_PLAN = 0.02, 1.283  # breaks/nt and bits/nt, from `survival.py beyond`

# Published by Nassirpour, Shomorony and Vahid.
RATES = {0.05: 0.8194, 0.1: 0.7535, 0.2: 0.6114}
TABLE_2 = {10: 0.014, 50: 0.007, 100: 0.005, 500: 0.002}
TABLE_3 = {
    "unique": (0.006, 0.011),
    0: (0.008, 0.011),
    5: (0.196, 0.018),
    10: (0.263, 0.265),
    50: (0.267, 0.286),
}

CODE = {"d_sec": 185, "m": 3, "layers": 3}
TRIALS = {"best-first": 2000, "paper": 500}  # the paper's decoder is plain Python
SWEEP_BUDGET = 200_000


def simulate(decoder: str, **options: Any) -> SimulationReport:
    return dnacodec.simulate(decoder=decoder, **{"trials": TRIALS[decoder], "seed": 1, **options})[
        0
    ]


@contextmanager
def plot(name: str, **labels: Any) -> Iterator[Axes]:
    with figure(ROOT / f"docs/images/paper-{name}.png", (6.4, 4), force=True) as drawing:
        axes = drawing.subplots()
        axes.set(**labels)
        yield axes
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")


def bars(axes: Axes, x: list[Any], rates: list[Rate], **style: Any) -> None:
    y, low, high = np.array([(rate.rate, rate.low, rate.high) for rate in rates]).T
    axes.errorbar(x, y, [y - low, high - y], capsize=3, **style)


def share(rate: Rate) -> str:
    return f"{rate.rate:.2%} ({100 * rate.low:.2f}–{100 * rate.high:.2f})"


def rate_against_length() -> None:
    sections = [round(d) for d in np.geomspace(36, 6000, 50)]
    lengths = [NestedVT(d, 3, 3).n for d in sections]
    low, high = np.array([formulas.rate_bounds(d, 3, 3) for d in sections]).T
    with plot(
        "rate", title="Rate, with m = 3 and 3 layers", xlabel="n", ylabel="rate", xscale="log"
    ) as axes:
        axes.fill_between(lengths, low, high, alpha=0.25, label="Theorem 2's bounds")
        axes.plot(lengths, [formulas.rate(d, 3, 3) for d in sections], label="exact, staircase")
        compact = [NestedVT(d, 3, 3, "compact") for d in sections]
        axes.plot(
            [code.n for code in compact], [code.rate for code in compact], label="exact, compact"
        )


def rate_against_alpha() -> None:
    density = {profile.name: profile.density for profile in dnacodec.profiles()}
    ours = [density[name] for name in ("torn-light", "torn-medium", "torn-heavy")]
    alphas = np.linspace(0, 0.25, 50)
    with figure(ROOT / "docs/images/paper-capacity.png", (11, 4), force=True) as drawing:
        axes, tube = drawing.subplots(1, 2)
        axes.set(title="Labelled fragments", xlabel="α", ylabel="rate", ylim=(0.5, 1.02))
        axes.plot(
            alphas, list(map(formulas.capacity, alphas)), "k", label="capacity e^(−α), as n → ∞"
        )
        axes.plot(
            list(RATES), ours, "o-", label="torn profiles: whole archives, n near 2000 (measured)"
        )
        axes.plot(list(RATES), list(RATES.values()), "s--", label="the paper (published)")
        _mixed_tube(tube, density)
        for each in (axes, tube):
            each.grid(alpha=0.3)
            each.legend(fontsize="small")


def _mixed_tube(axes: Axes, density: dict[str, float]) -> None:
    """A fragment must name one of about 2²³ places, at two bits a base. Strands' ends break too."""
    breaks = np.linspace(0, 0.022, 50)
    capacity = 2 * np.exp(-23 / 2 * (breaks + 1 / 1000))
    axes.plot(breaks, capacity, "k", label="capacity, about")
    points = {
        "tube, with\nloss and errors": (0.003, density["tube"]),
        "tube-harsh": (0.009, density["tube-harsh"]),
        "a plan": HARSHEST_PLAN,
    }
    axes.plot(*zip(*points.values(), strict=True), "o-", label="whole archives (measured)")
    for name, point in points.items():
        axes.annotate(name, point, (4, 4), textcoords="offset points")
    axes.margins(0.08)
    axes.set(title="1 MiB in one mixed tube", xlabel="breaks/nt", ylabel="bits/nt")


def error_against_length() -> None:
    """As in the paper, the total rate is fixed and an erasure code takes the rest: ε = 1 − Rt/R.

    The paper does not name its codes. We take m = 3 and 3 layers, from the least d_sec that fits.
    """
    with figure(ROOT / "docs/images/paper-errors.png", (10, 4), force=True) as drawing:
        errors, failures = drawing.subplots(1, 2)
        for colour, (alpha, rate) in enumerate(RATES.items()):
            least = next(d for d in range(1, 999) if formulas.rate(d, 3, 3) >= rate * 128 / 127)
            codes = [NestedVT(round(least * factor), 3, 3) for factor in (1, 1.4, 2, 2.8)]
            lengths = [code.n for code in codes]
            for decoder, line in (("best-first", "o-"), ("paper", "s--")):
                rates = [error_and_failure(code, decoder, alpha, rate) for code in codes]
                style = {"fmt": line, "color": f"C{colour}", "label": f"α = {alpha}, {decoder}"}
                bars(errors, lengths, [error for error, _ in rates], **style)
                bars(failures, lengths, [failure for _, failure in rates], **style)
                cells = zip(lengths, rates, strict=True)
                row(
                    style["label"], *(f"n = {n}: {e.rate:.1%}, {f.rate:.1%}" for n, (e, f) in cells)
                )
        errors.set(title="Solved, but beyond the erasure code", ylabel="share of strands")
        failures.set(title=f"Unsolved within {SWEEP_BUDGET:,} nodes")
        errors.legend(fontsize="small")
        for axes in (errors, failures):
            axes.set_xlabel("n")
            axes.grid(alpha=0.3)


def error_and_failure(code: NestedVT, decoder: str, alpha: float, rate: float) -> tuple[Rate, Rate]:
    trial, count = StrandTrial(code, decoder, SWEEP_BUDGET), TRIALS[decoder] // 2
    results = [trial(Channel(alpha=alpha), 1, number) for number in range(count)]
    solved = [result.bad_bits for result in results if result.verdict != UNSOLVED]
    errors = sum(bad > (1 - rate / code.rate) * code.k for bad in solved)
    return wilson(errors, count), wilson(count - len(solved), count)


def table_2() -> None:
    budgets = [10**power for power in range(3, 7)]
    labels = {"xlabel": "budget, in nodes", "ylabel": "share of strands unsolved", "xscale": "log"}
    with plot("budget", title="(185, 3, 3) at α = 0.05", yscale="log", **labels) as axes:
        for decoder in TRIALS:
            reports = [simulate(decoder, alpha=0.05, budget=budget, **CODE) for budget in budgets]
            bars(axes, budgets, [report.unsolved for report in reports], fmt="o-", label=decoder)
            row(decoder, *(share(report.unsolved) for report in reports))
        axes.axhspan(
            TABLE_2[500],
            TABLE_2[10],
            color="grey",
            alpha=0.2,
            label="Table II: 10 to 500 s (published)",
        )


def table_3() -> None:
    labels = {"xlabel": "residue", "ylabel": "share of strands lost", "yscale": "log"}
    with plot("residues", title="(185, 3, 3) at α = 0.05", **labels) as axes:
        names = list(map(str, TABLE_3))
        for decoder in TRIALS:
            reports = [
                simulate(decoder, alpha=0.05, residue=residue, **CODE) for residue in TABLE_3
            ]
            bars(axes, names, [report.lost for report in reports], fmt="o", label=decoder)
            row(
                decoder,
                *(f"{r.unsolved.rate:.1%} + {r.lost.rate - r.unsolved.rate:.1%}" for r in reports),
            )
        axes.plot(
            names,
            list(map(sum, TABLE_3.values())),
            "kx",
            label="Table III: failed + error (published)",
        )


def effort() -> None:
    codes = [NestedVT(d_sec, 3, 3) for d_sec in (16, 32, 64, 128, 185, 300, 450)]
    labels = {"xlabel": "n", "ylabel": "mean nodes a strand", "yscale": "log"}
    with plot("effort", title="Effort with m = 3 and 3 layers, at α = 0.05", **labels) as axes:
        lengths = [code.n for code in codes]
        for decoder in TRIALS:
            options = {"m": 3, "layers": 3, "alpha": 0.05, "trials": 200, "budget": SWEEP_BUDGET}
            reports = [simulate(decoder, d_sec=code.d_sec, **options) for code in codes]
            axes.plot(lengths, [report.nodes for report in reports], "o-", label=decoder)
        orders = [float(factorial(round(report.fragments))) for report in reports]
        axes.plot(lengths, orders, "k:", label="brute force: M!, at the mean M")


if __name__ == "__main__":
    for part in (
        rate_against_length,
        rate_against_alpha,
        error_against_length,
        table_2,
        table_3,
        effort,
    ):
        print(part.__name__)
        part()
    (headline,) = dnacodec.simulate(d_sec=185, m=3, layers=3, alpha=0.05, trials=10_000, seed=1)
    row(
        "10,000 trials",
        *(f"{kind} {share(getattr(headline, kind))}" for kind in ("unsolved", "wrong", "lost")),
    )
