"""Finding where a strand breaks the rules."""

from math import ceil, floor
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.codes.alphabets import to_letters
from dnacodec.constraints import structure
from dnacodec.constraints.sites import LONGEST, Sites, matches_of, sites_of
from dnacodec.constraints.structure import recurrences
from dnacodec.constraints.wording import Rules
from dnacodec.errors import UsageError
from dnacodec.format.primers import Primers
from dnacodec.runtime.arrays import Bases, Integers, Mask
from dnacodec.runtime.jit import helper, kernel, subroutine

PRIMER_END = 12  # bases, which must not recur lest the primer bind there too
_ROUNDING = 1e-9


class GcRange(NamedTuple):
    """How many of the bases in each window must be G or C."""

    window: int  # bases; 0 for no rule
    least: int
    most: int


NO_RANGE = GcRange(0, 0, 0)


class Screen(NamedTuple):
    """The rules as kernels see them, for strands of one length."""

    sites: Sites
    lead: int = 0  # a fault that lies within a primer does not count
    trail: int = 0
    whole: GcRange = NO_RANGE  # its window is a strand with its primers
    windows: GcRange = NO_RANGE
    stem: int = 0  # the length of the shortest stem that is forbidden; 0 for no rule


class Faults(NamedTuple):
    """The ways in which one strand breaks the rules."""

    sites: int  # the number of matches, and of stems
    low: int  # the first of those, or else the worst window, lies from column low up to high
    high: int
    excess_gc: int  # bases in the worst window, or else in the strand; negative if too few
    stray_gc: int  # bases too many or too few, summed over all windows and the strand


def screen_for(rules: Rules, primers: Primers, length: int, banned: tuple[str, ...] = ()) -> Screen:
    """Compile the rules for strands of `length` bases between these primers.

    `banned` are the ends of the other primers in the pool. Raise UsageError if the primers
    themselves break the rules, or no GC count can meet them.
    """
    runs = [base * min(rules.max_run + 1, LONGEST) for base in "AC"] if rules.max_run else []
    _require_clean_primers(rules, runs, primers)
    width = length + sum(map(len, primers))
    window = min(rules.gc_window or 0, width)
    return Screen(
        sites=sites_of(tuple(sorted({*rules.avoid, *runs, *ends_of(primers), *banned}))),
        lead=len(primers.lead),
        trail=len(primers.trail),
        whole=_gc_range(rules.gc, width, primers, length),
        windows=_gc_range(rules.window_gc or rules.gc, window, primers, length),
        stem=0 if rules.max_stem is None else rules.max_stem + 1,
    )


def ends_of(primers: Primers) -> list[str]:
    """Return the 3′ end of each primer that is long enough to bind by it."""
    ends = primers.lead[-PRIMER_END:], 3 - primers.trail[:PRIMER_END][::-1]
    return [to_letters(end) for end in ends if len(end) == PRIMER_END]


def contains(bases: Bases, *sites: str) -> bool:
    """Return whether `bases` hold any of some sites, in IUPAC letters, in either orientation."""
    return bool(len(bases) and sites and are_faulty(Screen(sites_of(sites)), bases[None].copy())[0])


def are_faulty(screen: Screen, strands: Bases) -> Mask:
    """Return which strands break the rules. Each row is a strand with its primers."""
    faulty = np.empty(len(strands), bool)
    _screen_all(screen, strands, structure.table_for(strands.shape[1]), faulty)
    return faulty


def _require_clean_primers(rules: Rules, runs: list[str], primers: Primers) -> None:
    sites = *rules.avoid, *runs
    for primer in (primer for primer in primers if contains(primer, *sites)):
        site = next(site for site in sites if contains(primer, site))
        what = site if site in rules.avoid else f"a run of more than {rules.max_run}"
        raise UsageError(f"the rules cannot be met, since a primer holds {what}")
    if rules.max_stem is None:
        return
    # No stem can run through all four of these loops, so one that all have is the primers' own.
    loops = np.arange(4, dtype=np.uint8)[:, None].repeat(structure.LOOP, axis=1)
    if are_faulty(Screen(sites_of(()), stem=rules.max_stem + 1), primers.attach(loops)).all():
        raise UsageError(
            f"the rules cannot be met, since the primers make a stem of more than {rules.max_stem}"
        )


def _gc_range(
    gc: tuple[float, float] | None, window: int, primers: Primers, length: int
) -> GcRange:
    if not gc or not window:
        return NO_RANGE
    low, high = gc
    least, most = ceil(low * window / 100 - _ROUNDING), floor(high * window / 100 + _ROUNDING)
    fixed = [np.isin(primer, (1, 2)) for primer in primers]
    fewest, greatest = (
        np.convolve(
            np.concatenate([fixed[0], np.full(length, base), fixed[1]]), [1] * window, "valid"
        )
        for base in (0, 1)
    )
    if least > most or ((fewest > most) | (greatest < least))[fewest < greatest].any():
        what = "strand" if len(fewest) == 1 else "window"
        raise UsageError(f"no {what} of {window} nt can have a GC share of {low:g} to {high:g}%")
    return GcRange(window, least, most)


@subroutine
def faults_of(screen: Screen, strand: Bases, table: Integers) -> Faults:
    """Return the faults of one strand, which has its primers. `table` is scratch for stems."""
    found = matches_of(screen.sites, strand, screen.lead, screen.trail)
    number = found.number
    if screen.stem:
        stems = recurrences(strand, screen.stem, True, screen.trail, table)
        found, number = found if number else stems, number + stems.number
    windows, whole = (
        _gc_faults(screen, screen.windows, strand),
        _gc_faults(screen, screen.whole, strand),
    )
    worst, stray = windows if windows.stray_gc else whole, windows.stray_gc + whole.stray_gc
    low, high = (found.low, found.high) if number else (worst.low, worst.high)
    return Faults(number, low, high, worst.excess_gc, stray)


@helper
def is_gc(base: int) -> int:
    """Return 1 for C, which is 01, and for G, which is 10."""
    return (base ^ base >> 1) & 1


@helper
def _gc_faults(screen: Screen, rule: GcRange, strand: Bases) -> Faults:
    gc = stray = worst = end = 0
    for at in range(len(strand) if rule.window else 0):
        gc += is_gc(strand[at]) - (is_gc(strand[at - rule.window]) if at >= rule.window else 0)
        if at >= screen.lead and 0 <= at + 1 - rule.window < len(strand) - screen.trail:
            excess = max(gc - rule.most, 0) + min(gc - rule.least, 0)
            stray += abs(excess)
            if abs(excess) > abs(worst):
                worst, end = excess, at + 1
    return Faults(0, end - rule.window, end, worst, stray)


@kernel
def _screen_all(
    screen: Screen, strands: Annotated[Bases, 2], table: Annotated[Integers, 2], faulty: Mask
) -> None:
    for row in range(len(strands)):
        faults = faults_of(screen, strands[row], table)
        faulty[row] = faults.sites > 0 or faults.stray_gc > 0
