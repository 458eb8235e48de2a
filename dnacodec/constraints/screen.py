"""Finding where a strand breaks the rules. Sites are matched by Shift-And (Baeza-Yates, Gonnet)."""

from math import ceil, floor
from typing import NamedTuple

import numpy as np

from dnacodec.codes.alphabets import BASES, to_letters
from dnacodec.constraints.wording import IUPAC, Rules
from dnacodec.errors import UsageError
from dnacodec.format.primers import Primers
from dnacodec.runtime.arrays import Bases, Counts, Integers, Mask
from dnacodec.runtime.jit import helper, kernel

PRIMER_END = 12  # bases, which must not recur lest the primer bind there too
_LONGEST = 62  # bases that fit a machine word. Of a longer site the start alone is avoided.
_ROUNDING = 1e-9


class Screen(NamedTuple):
    """The rules as kernels see them, for strands of one length. A site is a sequence to avoid."""

    masks: Integers  # [site, base]: bit i is set if the site may have that base at place i
    lengths: Counts  # [site]
    lead: int  # a site that lies within a primer does not count
    trail: int
    least_gc: int  # bases, in a strand with its primers
    most_gc: int


class Faults(NamedTuple):
    """The ways in which one strand breaks the rules."""

    sites: int  # the number of matches
    low: int  # the first match lies from column low up to column high
    high: int
    excess_gc: int  # bases; negative if there are too few


def screen_for(rules: Rules, primers: Primers, length: int) -> Screen:
    """Compile the rules for strands of `length` bases between these primers.

    Raise UsageError if the primers themselves break the rules, or no GC count can meet them.
    """
    runs = [base * min(rules.max_run + 1, _LONGEST) for base in "AC"] if rules.max_run else []
    for site in [*rules.avoid, *runs]:
        if any(contains(primer, site) for primer in primers):
            what = site if site in rules.avoid else f"a run of more than {rules.max_run}"
            raise UsageError(f"the rules cannot be met, since a primer holds {what}")
    ends = [primers.lead[-PRIMER_END:], primers.trail[:PRIMER_END]]
    own = [to_letters(end) for end in ends if len(end) == PRIMER_END]

    width, flanks = length + sum(map(len, primers)), np.concatenate(primers)
    low, high = rules.gc or (0, 100)
    least, most = ceil(low * width / 100 - _ROUNDING), floor(high * width / 100 + _ROUNDING)
    in_primers = int(np.isin(flanks, (1, 2)).sum())
    if max(least, in_primers) > min(most, in_primers + length):
        raise UsageError(f"no strand of {width} nt can have a GC share of {low:g} to {high:g}%")
    return Screen(
        *_compiled([*rules.avoid, *runs, *own]), len(primers.lead), len(primers.trail), least, most
    )


def contains(bases: Bases, site: str) -> bool:
    """Return whether `bases` hold a site, given in IUPAC letters, in either orientation."""
    screen = Screen(*_compiled([site]), 0, 0, 0, len(bases))
    return bool(len(bases) and are_faulty(screen, bases[None].copy())[0])


def are_faulty(screen: Screen, strands: Bases) -> Mask:
    """Return which strands break the rules. Each row is a strand with its primers."""
    faulty = np.empty(len(strands), bool)
    _screen_all(screen, strands, faulty)
    return faulty


def _compiled(sites: list[str]) -> tuple[Integers, Counts]:
    """Return a Screen's masks and lengths for these sites and their reverse complements."""
    allowed = [[[base in IUPAC[letter] for base in BASES] for letter in site] for site in sites]
    found = set()
    for site in map(np.array, allowed):
        for places in (site[:_LONGEST], site[::-1, ::-1][:_LONGEST]):
            found.add((len(places), *((1 << np.arange(len(places))) @ places).tolist()))
    table = np.array(sorted(found), np.int64).reshape(-1, 5)
    return table[:, 1:].copy(), table[:, 0].copy()


@helper
def faults_of(screen: Screen, strand: Bases) -> Faults:
    """Return the faults of one strand, which has its primers."""
    count, low, high = 0, 0, len(strand) + 1
    for site in range(len(screen.lengths)):
        masks, length, state = screen.masks[site], screen.lengths[site], 0
        for at in range(min(len(strand), len(strand) - screen.trail + length - 1)):
            state = (state << 1 | 1) & masks[strand[at]]
            if state >> (length - 1) and at >= screen.lead:
                count += 1
                if at < high:
                    low, high = at + 1 - length, at + 1
    gc = 0
    for i in range(len(strand)):
        gc += (strand[i] ^ strand[i] >> 1) & 1  # C is 01 and G is 10
    return Faults(count, low, high, max(gc - screen.most_gc, 0) + min(gc - screen.least_gc, 0))


@kernel
def _screen_all(screen: Screen, strands: Bases, faulty: Mask) -> None:
    for row in range(len(strands)):
        faults = faults_of(screen, strands[row])
        faulty[row] = faults.sites > 0 or faults.excess_gc != 0
