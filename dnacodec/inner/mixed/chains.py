"""Chaining: following a fragment along a strand, leaf by leaf, from one leaf that fits.

A chain grows outward in both directions. It steps over leaves that fail, and after an insertion or
a deletion picks up again a few symbols aside. Its score is its evidence in bits: the check bits
that it passed, less the bits needed to describe its steps.
"""

from typing import NamedTuple

from dnacodec.codes.words import INVALID
from dnacodec.format.leaves import Leaves, address, residue_at
from dnacodec.reads.lookup import key_of, mix
from dnacodec.runtime.arrays import Indices, Residues, Symbols
from dnacodec.runtime.jit import helper

NOWHERE = -1


class Steps(NamedTuple):
    """The skips and shifts that a chain may make, and their costs in bits."""

    # Beyond these two limits, a run's chances to fit by luck outgrow the evidence that it adds.
    max_skip: int = 3  # failing leaves in a row
    max_shift: int = 3  # symbols inserted or deleted among them
    skip_bits: int = 2  # for each failing leaf: about one in four fails, where chains are of use
    shift_bits: int = 2  # to say that there is a shift, and its sign; each symbol costs one more


class Oriented(NamedTuple):
    """A fragment in one orientation."""

    symbols: Symbols
    residues: Residues  # [start]: of a leaf that starts there, wherever a whole leaf fits


class _Run(NamedTuple):
    """Passing leaves in a row, the skip and shift that reach them, and their net gain in bits."""

    gain: int
    skip: int
    shift: int
    leaves: int


@helper
def chain(
    leaves: Leaves,
    steps: Steps,
    fragment: Oriented,
    strand: int,
    first: int,
    origin: int,
    at: Indices,
) -> int:
    """Chain outward from leaf `first` of `strand`, taken to start at fragment.symbols[origin].

    Return the evidence in bits. at[leaf] becomes the symbol at which that leaf starts and passes
    its check, or NOWHERE. If leaf `first` itself fails, return 0 and leave `at` as it was.
    """
    if not _passes(leaves, fragment, strand, first, origin):
        return 0
    for leaf in range(leaves.number):
        at[leaf] = NOWHERE
    at[first] = origin
    score, unexplained = leaves.check_bits, 0
    for way in (-1, 1):
        leaf, start = first, origin
        while True:
            run = _next_run(leaves, steps, fragment, strand, leaf, start, way)
            if run.gain <= 0:
                break
            score += run.gain
            leaf += way * run.skip
            start += way * run.skip * leaves.length + run.shift
            for _ in range(run.leaves):
                leaf, start = leaf + way, start + way * leaves.length
                at[leaf] = start
        beyond = start if way < 0 else len(fragment.residues) - 1 - start
        primer = (
            leaves.lead if way < 0 else leaves.width - leaves.lead - leaves.number * leaves.length
        )
        unexplained += max(beyond - primer, 0) // leaves.length
    # The more of a fragment the chain leaves unexplained, the more chances it had to hit by luck.
    if unexplained:
        score -= 1
    while unexplained:
        score, unexplained = score - 1, unexplained >> 1
    return score


@helper
def key_of_row(
    leaves: Leaves, key: int, fragment: Oriented, first: int, way: int, count: int
) -> int:
    """Return `key` completed with the residues of `count` leaves, from symbol `first` on.

    Return INVALID if any of those leaves has no residue.
    """
    for i in range(count):
        start = first + way * i * leaves.length
        residue = residue_at(leaves, fragment.symbols, fragment.residues, start)
        if residue == INVALID:
            return INVALID
        key = mix(key, residue)
    return key_of(key)


@helper
def _passes(leaves: Leaves, fragment: Oriented, strand: int, leaf: int, start: int) -> bool:
    if not (0 <= leaf < leaves.number and 0 <= start < len(fragment.residues)):
        return False
    residue = residue_at(leaves, fragment.symbols, fragment.residues, start)
    return residue == address(leaves, strand, leaf)


@helper
def _next_run(
    leaves: Leaves, steps: Steps, fragment: Oriented, strand: int, leaf: int, start: int, way: int
) -> _Run:
    """Return the best run of passing leaves beyond `leaf`, which starts at symbol `start`.

    `way` is 1 towards the strand's end, and −1 towards its start.
    """
    best = _Run(0, 0, 0, 0)
    for skip in range(steps.max_skip + 1):
        reach = min(steps.max_shift, leaves.length - 1) if skip else 0
        for shift in range(-reach, reach + 1):
            ahead = way * (skip + 1)
            while _passes(
                leaves, fragment, strand, leaf + ahead, start + ahead * leaves.length + shift
            ):
                ahead += way
            run = way * ahead - skip - 1
            cost = skip * steps.skip_bits + (steps.shift_bits + abs(shift) if shift else 0)
            gain = run * leaves.check_bits - cost
            if gain > best.gain:
                best = _Run(gain, skip, shift, run)
        if best.gain and skip == 0:
            break
    return best
