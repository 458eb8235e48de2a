"""Soft residues: how likely a leaf that starts at some base of a read is to have each residue.

A leaf is read flawlessly, or with one error, or with more. The first two give residues that can be
worked out. The third tells nothing of the residue, but still moves the next leaf's start. A chain
of leaves is then the pair HMM's forward algorithm, a leaf at a time.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.codes.words import INVALID
from dnacodec.format.leaves import Leaves, address, residue_of
from dnacodec.reads import pair_hmm
from dnacodec.reads.noise import CALM, DELETION, ERRED, INSERTION, KINDS, SUBSTITUTION, Noise
from dnacodec.runtime.arrays import (
    Bases,
    Floats,
    Floats32,
    Integers,
    Qualities,
    Residues,
)
from dnacodec.runtime.jit import helper, subroutine
from dnacodec.runtime.lanes import LANES, Lanes, down, load, up
from dnacodec.sequences import UNKNOWN

_SHORTER, _LONGER = 4, 3  # bases by which a leaf with several errors may be read, at most
# Errors at a base are not told apart if together they make no residue this much likelier than
# chance. At the best qualities that is most bases.
_NEGLIGIBLE = 0.1


class Sums(NamedTuple):
    """What the residue of a leaf is made of, and how the noise changes a leaf's length."""

    terms: Annotated[Integers, 2]  # [column, base]: what it adds to the residue
    reduced: Annotated[Integers, np.int16]  # [sum of terms]: the residue
    odds: float  # of a flawless leaf with the right residue, against random bases
    drifts: Floats32  # [_SHORTER + bases gained]: for a leaf whose residue tells nothing


class Table(NamedTuple):
    """The soft residues of one read in one orientation. The last axis is the leaf's first base."""

    # [kind of error, residue]: a ratio against chance. A flawless leaf counts as a substitution,
    # since it has the same length. One more row has the mean over all residues.
    odds: Annotated[Floats32, 3]
    untold: Floats32  # the chance of errors that are not told apart
    flawless: Floats32  # the chance of no error
    residues: Residues  # of a flawless leaf, or INVALID
    ratios: Annotated[Floats32, 2]  # [kind of error]: its chance at this base, against no error
    products: Floats  # the chance of no error before this base


def sums_of(leaves: Leaves, noise: Noise) -> Sums:
    """Return the sums for a code of DNA."""
    weights = np.concatenate(
        [np.arange(1, leaves.data_bits + 1), -(1 << np.arange(leaves.check_bits)[::-1])]
    )
    bits = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])
    terms = weights.reshape(-1, 2) @ bits % leaves.modulus
    reduced = np.arange((leaves.length + 1) * leaves.modulus) % leaves.modulus
    odds = 2.0 ** (2 * leaves.length - leaves.data_bits)
    return Sums(terms, reduced.astype(np.int16), odds, _drifts(leaves, noise))


def table_for(leaves: Leaves, bases: int) -> Table:
    """Allocate for reads of up to so many bases."""
    size = (bases + 2 * LANES) | 1  # rows that lie a power of two apart would share the cache
    return Table(
        odds=np.zeros((len(KINDS), leaves.modulus + 1, size), np.float32),
        untold=np.zeros(size, np.float32),
        flawless=np.zeros(size, np.float32),
        residues=np.empty(size, np.int32),
        ratios=np.zeros((len(KINDS), size), np.float32),
        products=np.empty(size),
    )


def _drifts(leaves: Leaves, noise: Noise) -> Floats:
    """Follow the pair HMM along a leaf, and keep the paths whose residue is not worked out."""
    chances = noise.chances[..., 0].astype(float)
    paths = np.zeros((3, 2, 2 * leaves.length + _SHORTER + _LONGER + 1))  # [errors, state, drift]
    middle = leaves.length + _SHORTER
    paths[0, CALM, middle] = 1

    def erring(paths: Floats, kind: int) -> Floats:
        erred = np.roll(chances[:, kind] @ paths, (0, 1, -1)[kind], axis=1)
        after = np.zeros_like(paths)
        after[1, ERRED], after[2, ERRED] = erred[0], erred[1] + erred[2]
        return after

    for _ in range(leaves.length):
        once = erring(paths, INSERTION)
        ready = paths + once + erring(once, INSERTION)
        paths = erring(ready, SUBSTITUTION) + erring(ready, DELETION)
        paths[:, CALM] = (1 - chances.sum(axis=1)) @ ready
    untold = paths[2].sum(axis=0)
    drifts: Floats = untold[middle - _SHORTER : middle + _LONGER + 1] / untold.sum()
    return drifts.astype(np.float32)


@subroutine
def fill(
    leaves: Leaves, sums: Sums, noise: Noise, read: Bases, qualities: Qualities, table: Table
) -> None:
    """Write the table of a read, for every leaf that has a base of the read after it."""
    _fill_ratios(noise, read, qualities, table)
    starts, modulus = len(read) - leaves.length, leaves.modulus
    for kind in KINDS:
        for residue in range(modulus + 1):
            row = table.odds[kind, residue]
            for start in range(starts):
                row[start] = 0
    for start in range(starts):
        flawless = table.products[start + leaves.length] / table.products[start]
        residue = residue_of(leaves, read[start:])
        table.flawless[start], table.residues[start] = flawless, residue
        told = flawless + _add_single_errors(sums, modulus, read, start, table)
        if residue != INVALID:
            table.odds[SUBSTITUTION, residue, start] += flawless * sums.odds
            table.odds[SUBSTITUTION, modulus, start] += flawless * sums.odds / modulus
        table.untold[start] = max(1 - told, 1e-4)


@helper
def chain(leaves: Leaves, sums: Sums, table: Table, strand: int, low: int, paths: Lanes) -> Lanes:
    """Return the weights of the strand's end, given those of its start from base `low` on.

    A strand of −1 stands for the mean of all.
    """
    size, drifts = table.odds.shape[2], sums.drifts
    kind = (leaves.modulus + 1) * size
    for leaf in range(leaves.number):
        residue = address(leaves, strand, leaf) if strand >= 0 else leaves.modulus
        start = low + leaf * leaves.length
        at, untold = residue * size + start, paths * load(table.untold, start)
        shorter, longer = untold * drifts[0], untold * drifts[_SHORTER + _LONGER]
        for gained in range(1, _SHORTER):
            shorter = down(shorter) + untold * drifts[gained]
        for gained in range(_SHORTER + _LONGER - 1, _SHORTER, -1):
            longer = up(longer) + untold * drifts[gained]
        paths = (
            paths * load(table.odds, SUBSTITUTION * kind + at)
            + untold * drifts[_SHORTER]
            + down(shorter + paths * load(table.odds, DELETION * kind + at))
            + up(longer + paths * load(table.odds, INSERTION * kind + at))
        )
    return paths


@helper
def _fill_ratios(noise: Noise, read: Bases, qualities: Qualities, table: Table) -> None:
    calm, erred = noise.chances[CALM], noise.chances[ERRED]
    table.products[0] = 1
    for j in range(len(read)):
        base, gap = pair_hmm.base_class(qualities, j), pair_hmm.gap_class(qualities, j)
        substitution, insertion, deletion = calm[0, base], calm[1, base], calm[2, gap]
        right = max(1 - substitution - insertion - deletion, 0.05)
        # An error that is alone must be followed by a base that is right.
        alone = max(1 - erred[0, base] - erred[1, base] - erred[2, gap], 0.05) / right
        table.ratios[SUBSTITUTION, j] = alone * substitution / right
        table.ratios[INSERTION, j] = alone * insertion / right
        table.ratios[DELETION, j] = alone * deletion
        # A leaf with an unknown base tells nothing.
        table.products[j + 1] = table.products[j] * (right if read[j] != UNKNOWN else 0.25)


@helper
def _add_single_errors(sums: Sums, modulus: int, read: Bases, start: int, table: Table) -> float:
    """Add the residues that one error would explain, for one leaf. Return the chance of those."""
    terms, length, products = sums.terms, len(sums.terms), table.products
    bases = read[start : start + length + 1]
    # Sums of terms: before the error; and after it, as they lie after each kind of error.
    before = same = later = earlier = unknown = 0
    for column in range(length):
        same += terms[column, bases[column] & 3]
        later += terms[column, bases[column + 1] & 3]
        earlier += terms[column, bases[max(column - 1, 0)] & 3] * (column > 0)
        unknown |= bases[column] & UNKNOWN
    whole = products[start + length] / products[start]
    short = products[start + length - 1] / products[start]
    long = products[start + length + 1] / products[start]
    substituted = inserted = deleted = 0.0
    for column in range(0 if unknown else length):
        base, j = bases[column], start + column
        same -= terms[column, base]
        earlier -= terms[column, bases[max(column - 1, 0)]] * (column > 0)
        substitution = whole * table.ratios[SUBSTITUTION, j]
        insertion, deletion = long * table.ratios[INSERTION, j], short * table.ratios[DELETION, j]
        if (substitution + insertion + deletion) * modulus > _NEGLIGIBLE:
            table.odds[INSERTION, sums.reduced[before + later], start] += modulus * insertion
            for other in range(4):
                term = before + terms[column, other]
                weight = modulus * substitution / 3 * (other != base)
                table.odds[SUBSTITUTION, sums.reduced[term + same], start] += weight
                table.odds[DELETION, sums.reduced[term + earlier], start] += modulus * deletion / 4
            substituted, inserted = substituted + substitution, inserted + insertion
            deleted += deletion
        before += terms[column, base]
        later -= terms[column, bases[column + 1] & 3]
    means = table.odds[:, modulus, start]
    means[SUBSTITUTION], means[INSERTION], means[DELETION] = substituted, inserted, deleted
    return substituted + inserted + deleted
