"""Decoding a strand from the reads that were mapped to it, with a chance for each of its symbols.

One read goes through the trellis, which is exact. Several reads would need a trellis with a drift
for each, so they go through the beam search of the consensus, under the same pair HMM. Where the
beam is in doubt, the reads go through the trellis in turn.
"""

from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.format.layout import SYMBOL_BITS
from dnacodec.format.leaves import Leaves, address, residue_of
from dnacodec.inner.soft.mapping import FLANK
from dnacodec.outer import stretches
from dnacodec.outer.cells import cell_of, is_known, weight_for
from dnacodec.outer.stretches import DECODED, Stretches
from dnacodec.reads import consensus, pair_hmm, trellis
from dnacodec.reads.consensus import Consensus
from dnacodec.reads.gather import MEMBER
from dnacodec.reads.guide import RECENT, Guide, unguided
from dnacodec.reads.noise import Events, Noise, no_events
from dnacodec.reads.tracks import Cluster
from dnacodec.reads.trellis import FORBIDDEN, FREE, Automaton, Ends, Prior
from dnacodec.runtime.arrays import (
    Bases,
    Cells,
    Floats,
    Floats32,
    Indices,
    Integers,
    Records,
)
from dnacodec.runtime.jit import helper, int64, kernel, subroutine
from dnacodec.sequences import UNKNOWN, Pool

MOST_READS = 12  # of one strand: more leave nothing in doubt that these do not
_LONGEST = 320  # bases: in a longer strand, the drift often leaves the band
_MOST_BITS = 120  # of evidence in one read: a float32 holds no greater odds
_SPREAD = 0.25  # the weight of each base by which a strand's end lies aside from the mapping's
_OPEN = 1e-4  # the chance that is left for a base which earlier reads have ruled out
_SURE = 0.01  # a symbol with less doubt than this in all of its bases needs no exact chance
# The weight of a failing check stands for all the prefixes that the beam has dropped.
_BEAM = consensus.Settings(beam=24, floor=1e-7, lag=40, failing=1e-6)
# A beam that doubts any symbol more than this has often lost the truth, and is then too sure.
_BEAM_TRUSTED = 0.9


class Code(NamedTuple):
    """The inner code as the soft decoders see it."""

    leaves: Leaves
    automaton: Automaton
    choices: Floats32  # [column]: the chance of each base that the automaton allows
    data_before: Integers  # [column]: the strand's data bits before it
    first_strand: int  # of the block, whose Reed-Solomon symbols start with it
    contradicting: float  # the weight of differing from a known base


class Mapped(NamedTuple):
    """Reads that mapping has cut and oriented. Each is labelled with its strand."""

    reads: Pool
    chances: Floats  # [read]: that it is from that strand


class _Work(NamedTuple):
    cells: Cells  # of the strand in hand, on the canvas
    known: Bases  # the same without primers, and UNKNOWN where a base is not known
    coded: Prior
    free: Prior
    grid: trellis.Scratch
    bases: Integers


class _Beam(NamedTuple):
    guide: Guide
    members: Annotated[Records, MEMBER]
    search: consensus.Scratch
    found: Consensus


def can_decode(leaves: Leaves) -> bool:
    """Return whether the strands of a code of DNA can be mapped whole, and have a small trellis.

    Constrained words have none, since all bases of a word decide each of its bits.
    """
    length, check_bits = leaves.number * leaves.length, 2 * leaves.length - leaves.data_bits
    is_small = length <= _LONGEST and leaves.length <= RECENT
    return is_small and leaves.number * check_bits <= _MOST_BITS and not len(leaves.words)


def code_of(leaves: Leaves, first_strand: int, contradicting: float) -> Code:
    """Return the code of the block that begins with `first_strand`."""
    within = np.arange(leaves.length)
    data = np.clip(leaves.data_bits - 2 * within, 0, 2)
    data_before = np.cumsum([0, *np.tile(data, leaves.number)])
    choices = np.tile(0.5**data, leaves.number).astype(np.float32)
    return Code(leaves, _automaton(leaves), choices, data_before, first_strand, contradicting)


def evidence(code: Code, noise: Noise, reads: Pool, canvas: Stretches) -> Floats:
    """Return the exact odds that each read is of its label's strand, against a random strand.

    `canvas` shows the strands' known symbols, if they have any.
    """
    odds = np.empty(reads.fragments)
    _weigh_all(code, noise, reads, canvas, _work_for(code, reads), no_events(), False, odds)
    return odds


def count_events(code: Code, noise: Noise, reads: Pool) -> Events:
    """Return the errors that are to be expected in each read alone."""
    events, odds, nothing = no_events(), np.empty(reads.fragments), stretches.joined([])
    _weigh_all(code, noise, reads, nothing, _work_for(code, reads), events, True, odds)
    return events


def decode(code: Code, noise: Noise, mapped: Mapped, canvas: Stretches) -> tuple[Stretches, Floats]:
    """Return a placement for each strand, and the number of its symbols that may be wrong.

    The reads must be in the order of their strands, and the likeliest of each strand first.
    """
    reads, length = mapped.reads, len(code.choices)
    bounds = np.append(np.flatnonzero(np.diff(reads.labels, prepend=-1)), reads.fragments)
    room = stretches.room_for(len(bounds) - 1, (len(bounds) - 1) * length)
    work, doubts = _work_for(code, reads), np.empty(len(bounds) - 1)
    groups, longest = np.empty(length, np.int64), int(reads.lengths.max(initial=0))
    beam = _Beam(
        guide=unguided(length)._replace(leaves=code.leaves._replace(lead=0), groups=groups),
        members=np.zeros(MOST_READS, MEMBER),
        search=consensus.scratch(_BEAM, MOST_READS, longest, length),
        found=consensus.room_for(length + 1),
    )
    _decode(code, noise, _BEAM, mapped, bounds, canvas, work, beam, room, doubts)
    return room, doubts


def _automaton(leaves: Leaves) -> Automaton:
    """The state is the leaf's sum so far, less its residue. The parity field counts it down."""
    following = np.full((leaves.length, leaves.modulus, 4), FORBIDDEN, np.int16)
    for column in range(leaves.length):
        states, bases = np.indices((leaves.modulus, 4))
        is_allowed = np.ones_like(states, bool)
        for at, bit in ((2 * column, bases >> 1), (2 * column + 1, bases & 1)):
            if at < leaves.data_bits:
                states = (states + (at + 1) * bit) % leaves.modulus
            else:
                weight = 1 << (2 * leaves.length - 1 - at)
                is_allowed &= states // weight == bit
                states = states - weight * bit
        following[column][is_allowed] = states[is_allowed]
    return Automaton(following, np.array([1, *(following[:-1].max(axis=(1, 2)) + 1)], np.int64))


def _work_for(code: Code, reads: Pool) -> _Work:
    length, states = len(code.choices), int(code.automaton.states.max())
    return _Work(
        cells=np.empty(code.leaves.width, np.uint8),
        known=np.empty(length, np.uint8),
        coded=Prior(code.automaton, np.zeros(length, np.int64), np.empty((length, 4), np.float32)),
        free=Prior(FREE, np.zeros(length, np.int64), np.full((length, 4), 0.25, np.float32)),
        grid=trellis.scratch(length, states, int(reads.lengths.max(initial=0))),
        bases=np.empty(length, np.int64),
    )


@subroutine
def _load_strand(code: Code, canvas: Stretches, strand: int, work: _Work) -> None:
    """Fill work.known and work.coded."""
    leaves = code.leaves
    stretches.fill_row(canvas, strand, work.cells)
    for column in range(len(work.known)):
        cell = work.cells[leaves.lead + column]
        work.known[column] = cell & 3 if is_known(cell) else UNKNOWN
        for base in range(4):
            as_known = 1 if base == cell & 3 else code.contradicting
            work.coded.weights[column, base] = as_known if is_known(cell) else code.choices[column]
    for leaf in range(leaves.number):
        work.coded.starts[leaf] = (leaves.modulus - address(leaves, strand, leaf)) % leaves.modulus


@helper
def _load_read(noise: Noise, reads: Pool, number: int, work: _Work) -> tuple[Ends, int]:
    """Fill the profile. Return where the strand lies in the read, and the read's length."""
    low, high = reads.offsets[number], reads.offsets[number + 1]
    bases, qualities = reads.symbols[low:high], reads.qualities[low:high]
    pair_hmm.fill_profile(noise, bases, qualities, work.grid.profile)
    return Ends(FLANK, len(bases) - FLANK, _SPREAD), len(bases)


@kernel
def _weigh_all(
    code: Code,
    noise: Noise,
    reads: Pool,
    canvas: Stretches,
    work: _Work,
    events: Events,
    counts_errors: bool,
    odds: Floats,
) -> None:
    for number in range(len(reads.labels)):
        _load_strand(code, canvas, int64(reads.labels[number]), work)
        ends, length = _load_read(noise, reads, number, work)
        by_chance = trellis.run_forward(work.free, ends, length, work.grid)
        odds[number] = 2.0 ** (trellis.run_forward(work.coded, ends, length, work.grid) - by_chance)
        if counts_errors:
            low, high = reads.offsets[number], reads.offsets[number + 1]
            trellis.run_backward(work.coded, True, work.grid)
            trellis.count_events(
                reads.symbols[low:high], reads.qualities[low:high], work.grid, events
            )


@kernel
def _decode(
    code: Code,
    noise: Noise,
    settings: consensus.Settings,
    mapped: Mapped,
    bounds: Indices,
    canvas: Stretches,
    work: _Work,
    beam: _Beam,
    room: Stretches,
    doubts: Floats,
) -> None:
    reads, length, found = mapped.reads, len(code.choices), beam.found
    for row in range(len(bounds) - 1):
        first, count = bounds[row], min(bounds[row + 1] - bounds[row], MOST_READS)
        strand = int64(reads.labels[first])
        _load_strand(code, canvas, strand, work)
        _group_columns(code, strand, beam.guide.groups)
        least = 0.0
        if count > 1:
            _decode_together(noise, settings, reads, first, count, work, beam)
            least = _erase_failing(code.leaves, strand, found)
        if least < _BEAM_TRUSTED:
            _decode_in_turn(code, noise, reads, first, count, beam.guide.groups, work, found)

        is_elsewhere = 1.0  # every one of the reads
        for chance in mapped.chances[first : first + count]:
            is_elsewhere *= 1 - chance
        cells = room.cells[stretches.append(room, row, strand, code.leaves.lead, length) :]
        room.places[row].placer, doubts[row] = DECODED, 0
        for column in range(length):
            chance = found.confidence[column] * (1 - is_elsewhere)
            cells[column] = cell_of(found.symbols[column], weight_for(chance))
            if not column or beam.guide.groups[column] != beam.guide.groups[column - 1]:
                doubts[row] += 1 - chance


@helper
def _group_columns(code: Code, strand: int, groups: Indices) -> None:
    """Number the columns by the Reed-Solomon symbol that each belongs to."""
    phase = (strand - code.first_strand) * code.data_before[-1] % SYMBOL_BITS
    for column in range(len(groups)):
        last_bit = min(code.data_before[column], code.data_before[column + 1] - 1)
        groups[column] = (phase + last_bit) // SYMBOL_BITS


@helper
def _erase_failing(leaves: Leaves, strand: int, found: Consensus) -> float:
    """Erase each leaf that fails its check. Return the least confidence in the strand."""
    for leaf in range(leaves.number):
        low = leaf * leaves.length
        if residue_of(leaves, found.symbols[low:]) != address(leaves, strand, leaf):
            found.confidence[low : low + leaves.length] = 0
    least = 1.0
    for chance in found.confidence[: leaves.number * leaves.length]:
        least = min(least, chance)
    return least


@subroutine
def _decode_in_turn(
    code: Code,
    noise: Noise,
    reads: Pool,
    first: int,
    count: int,
    groups: Indices,
    work: _Work,
    out: Consensus,
) -> None:
    """Run the trellis on each read, with what the reads before it have shown as the prior.

    A read that is likelier to be random than to follow that prior is of another strand.
    """
    out.confidence[:] = 0
    for number in range(first, first + count):
        ends, length = _load_read(noise, reads, number, work)
        by_chance = trellis.run_forward(work.free, ends, length, work.grid)
        if trellis.run_forward(work.coded, ends, length, work.grid) > by_chance:
            trellis.run_backward(work.coded, False, work.grid)
            _read_off(code, groups, work, out)
            for column in range(len(groups)):
                for base in range(4):
                    work.coded.weights[column, base] = work.grid.posterior[column, base] + _OPEN


@helper
def _read_off(code: Code, groups: Indices, work: _Work, out: Consensus) -> None:
    """A group that is likelier than not has the likeliest base in each of its columns."""
    low, doubt = 0, 0.0
    for column in range(len(groups)):
        chances, best = work.grid.posterior[column], 0
        for base in range(4):
            best = base if chances[base] > chances[best] else best
        has_data = code.data_before[column + 1] > code.data_before[column]
        out.symbols[column], work.bases[column] = best, best if has_data else FORBIDDEN
        doubt += (1 - chances[best]) * has_data
        if column + 1 == len(groups) or groups[column + 1] != groups[column]:
            chance = 1 - doubt
            if doubt > _SURE:
                chance = trellis.chance_of(work.coded, low, work.bases[low : column + 1], work.grid)
            out.confidence[low : column + 1] = chance
            low, doubt = column + 1, 0.0


@helper
def _decode_together(
    noise: Noise,
    settings: consensus.Settings,
    reads: Pool,
    first: int,
    count: int,
    work: _Work,
    beam: _Beam,
) -> None:
    length, old = len(work.known), beam.guide
    for i in range(count):
        member, size = beam.members[i], reads.offsets[first + i + 1] - reads.offsets[first + i]
        member.read, member.high = first + i, length
        member.read_low, member.read_high = FLANK, size - FLANK
    strand = int64(reads.labels[first])
    guide = Guide(
        old.leaves, strand, 0, 1, length, True, _SPREAD, work.known, old.scratch, old.groups
    )
    cluster = Cluster(reads, beam.members[:count], work.known[:0], 0)
    consensus.find_consensus(cluster, noise, guide, settings, beam.search, beam.found)
