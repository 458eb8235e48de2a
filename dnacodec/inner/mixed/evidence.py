"""The evidence that mapping asks for: more check bits than log₂ of the ways to fit by luck."""

from math import ceil, log2
from typing import NamedTuple

from dnacodec.codes.alphabets import CONSTRAINED, symbol_count
from dnacodec.format.scheme import Scheme
from dnacodec.inner.mixed.agreement import Costs, costs_for
from dnacodec.inner.mixed.chains import Steps, steps_for
from dnacodec.inner.mixed.index import Index
from dnacodec.inner.mixed.seeds.rows import MAX_LEAVES
from dnacodec.reads.noise import USUAL, Noise


class Settings(NamedTuple):
    """The evidence that mapping asks for, and how hard it looks."""

    spare_bits: int  # bits of evidence beyond log₂ of the ways: 1 in 2^spare_bits fits by luck
    # Where reads are plenty: correct no error, and look for a whole strand only at its two ends.
    has_plenty: bool = False
    painted_from: int = 0  # bits: a placement with fewer is only counted, so no error is corrected


SURE = Settings(spare_bits=8)  # on a blank canvas, where nothing else would expose a mistake
RETRACTABLE = Settings(spare_bits=4)  # on a blank canvas, where a repaired level will expose one
IN_GAPS = Settings(spare_bits=3)  # in the gaps, where a placement must also agree with the canvas
# For what is left then. A wrong place costs twice what a right one gains, so 2 to 1 breaks even.
BOLD = Settings(spare_bits=1)
GUESSING = Settings(spare_bits=-2)  # for what is not painted unless decoding bears it out

# Bits, and symbols. Beyond these, a chain's chances to fit by luck outgrow what it gains.
_PATIENCE, _MAX_SHIFT = 6, 3
_AMPLE_SPARE_BITS = 10  # a better chain is then left unfound for under one fragment in 1000
_SHORTEST = 4  # symbols: fewer hold too few bits to be told from luck, whatever they touch


class Bar(NamedTuple):
    """The scores, in bits, that a chain is held against."""

    least: int  # the lowest that is placed
    ample: int  # the lowest that ends the search for a better chain
    shortest: int  # symbols: a shorter stretch cannot reach the least
    steps: Steps
    costs: Costs


def can_map(scheme: Scheme, strands: int) -> bool:
    """Return whether an archive of so many strands can be restored without labels."""
    return has_address_bits(scheme, strands) and strands * scheme.shape.leaves <= MAX_LEAVES


def has_address_bits(scheme: Scheme, strands: int) -> bool:
    """Return whether a whole strand has check bits enough to be mapped among so many strands."""
    if not scheme.addressed:
        return False
    shape = scheme.shape
    evidence = shape.leaves * (shape.lengths[0] - shape.d_sec)
    leaf_length = symbol_count(scheme.alphabet, shape.lengths[0])
    phases = _phases(leaf_length, constrained=scheme.alphabet == CONSTRAINED)
    return evidence >= _bits(strands * shape.leaves, phases) + SURE.spare_bits


def bar_for(index: Index, settings: Settings, rivals: int, noise: Noise = USUAL) -> Bar:
    """Return the bar for this index, in which `rivals` symbols are tried in all.

    Where they outnumber the places, most belong in none, and a placement needs that much more
    evidence. With no spare bits, one that just has it is as likely to be luck as not.
    """
    leaves = index.leaves
    phases = _phases(leaves.length, constrained=len(leaves.words) > 0)
    alone = _bits(index.open_leaves, phases) + settings.spare_bits
    crowded = _bits(rivals // leaves.length, phases) + settings.spare_bits
    # However crowded the pool, a flawless strand is placed: its other reads outvote a mistake.
    least = max(alone, min(crowded, leaves.number * leaves.check_bits))
    by_checks = max(ceil(least / leaves.check_bits), index.rows.span) * leaves.length
    return Bar(
        least=least,
        ample=max(_bits(index.all_leaves, phases) + _AMPLE_SPARE_BITS, least),
        shortest=_SHORTEST if len(index.canvas.strands) else by_checks,
        steps=steps_for(leaves, noise, _PATIENCE, _MAX_SHIFT),
        costs=costs_for(leaves, noise, max(log2(index.hole * phases / 2 / leaves.length), 0.0)),
    )


def prior_chance(index: Index, rivals: int) -> float:
    """Return the chance that a read belongs at a given place in the index, before any evidence."""
    return 2.0 ** -bar_for(index, Settings(spare_bits=0), rivals).least


def _phases(leaf_length: int, constrained: bool) -> int:
    """Return the number of ways in which a fragment can lie over a leaf.

    A word of the constrained alphabet all but shows its own start, so it leaves few.
    """
    orientations = 2
    return orientations * (2 if constrained else leaf_length)


def _bits(leaves: int, phases: int) -> int:
    return round(log2(max(leaves, 1) * phases))
