"""Placing noisy reads of whole strands: learn the noise, map each read, and decode each strand.

Mapping and decoding work a batch at a time on any worker, so no more than a block's reads are ever
in memory.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.assignments import Assigned
from dnacodec.decoder.preprocessing import learn_flanks
from dnacodec.decoder.state import Found, View
from dnacodec.decoder.store import Batch
from dnacodec.format.layout import share_of
from dnacodec.format.leaves import leaves_of
from dnacodec.inner.soft import decoding as strands
from dnacodec.inner.soft import learning, mapping
from dnacodec.inner.soft.assigning import assign
from dnacodec.inner.soft.decoding import Code, Mapped
from dnacodec.inner.soft.mapping import Targets
from dnacodec.outer import stretches
from dnacodec.outer.cells import are_known
from dnacodec.outer.stretches import Stretches
from dnacodec.reads import trim
from dnacodec.reads.adapter import without_adapters
from dnacodec.reads.noise import Noise
from dnacodec.reads.trim import Flanks
from dnacodec.runtime.arrays import Floats, Indices, Labels, Mask
from dnacodec.sequences import Pool, spans

# Soft mapping is used if this share of the reads map. With less, the consensus of a cluster does
# better, since it uses the other reads too.
MOSTLY = 0.6
_TASK = 1 << 18  # bases: about a fifth of a second of work
_SAMPLE = 1 << 19  # bases: they show the primers of a pool with dozens of pairs
_SETTLED = 0.02  # Reed-Solomon symbols of a strand that may be wrong, if it is to need no more work
_MISREAD = 1e-6  # the weight of differing from a known base, where rules have edited none


class _Setting(NamedTuple):
    """What a worker needs to map reads."""

    targets: Targets
    code: Code
    noise: Noise
    flanks: Flanks
    canvas: Stretches  # the targets' known symbols, if they have any


def learn_noise(view: View) -> Found:
    """Learn the primers and the noise from a sample, and see how much of it can be mapped."""
    state, found = view.assignments, Found(view)
    sample = without_adapters(view.reads.stored_sample(_SAMPLE))
    state.flanks, state.learned_from = learn_flanks(sample), view.reads.fragments
    code, found.given = _code(view, 0), sample.fragments
    pieces = _long_pieces(code, state.flanks, sample)
    # A concatemer has several pieces, and so counts for several reads.
    whole_share = min(len(pieces) / sample.fragments, 1)
    if whole_share >= MOSTLY:
        lesson = learning.learn(_all_targets(view), code, sample, pieces, view.runners.threads)
        # A poor sample does not undo an earlier lesson, by which reads were already assigned.
        if lesson.share * whole_share >= min(state.share, MOSTLY):
            state.noise, state.share = lesson.noise, lesson.share * whole_share
    return found


def map_softly(view: View) -> Found:
    """Assign to strands the reads that this stage has not seen, whether or not they are placed."""
    batches = view.reads.take_for_soft_mapping()
    return _map(view, _all_targets(view), stretches.joined([]), batches)


def map_softly_into_gaps(view: View) -> Found:
    """Try the unplaced reads again, among the strands in doubt and with their known symbols.

    If nothing has become known since the last time, only the reads that have arrived are tried.
    """
    canvas = stretches.joined([view.canvas.all_strands(i) for i in sorted(view.canvas.open)])
    lacking = canvas.places["strand"]
    wanted = lacking[~_are_settled(view, lacking)]
    targets = mapping.targets_of(leaves_of(view.header.scheme), wanted, len(view.strands))
    state, known = view.assignments, int(np.count_nonzero(are_known(canvas.cells)))
    first = state.tried_in_gaps if known == state.known_in_gaps else 0
    state.tried_in_gaps, state.known_in_gaps = view.reads.stored, known
    return _map(view, targets, canvas, view.reads.unplaced(first) if len(wanted) else ())


def decode_strands(view: View) -> Found:
    """Decode each strand that has gained a read, or known symbols, from all of its reads."""
    state, found = view.assignments, Found(view)
    found.given, state.has_changed = 0, False
    assert state.noise
    for part, (placements, doubts) in view.runners.anywhere.paired(
        _decode, _jobs(view), state.noise
    ):
        found.given += part.reads.fragments
        found.add(placements)
        settled = placements.places["strand"][doubts < _SETTLED]
        state.settle(settled)
        _drop(view, found, part.take(np.flatnonzero(np.isin(part.reads.labels, settled))))
    return found


def _code(view: View, first_strand: int) -> Code:
    # An edit costs two Reed-Solomon symbols, of 8 bases each.
    edited = share_of(view.header.scheme.parity.reserve) / 16
    return strands.code_of(leaves_of(view.header.scheme), first_strand, max(edited, _MISREAD))


def _all_targets(view: View) -> Targets:
    numbers = np.arange(view.strands.start, view.strands.stop, dtype=np.int32)
    return mapping.targets_of(leaves_of(view.header.scheme), numbers, len(numbers))


def _long_pieces(code: Code, flanks: Flanks, reads: Pool) -> Indices:
    pieces = trim.spans_of(flanks, reads)
    return pieces[pieces[:, 2] - pieces[:, 1] >= mapping.least_length(code.leaves)]


def _map(view: View, targets: Targets, canvas: Stretches, batches: Iterable[Batch]) -> Found:
    state, found = view.assignments, Found(view)
    assert state.noise and state.flanks
    found.given, setting = 0, _Setting(targets, _code(view, 0), state.noise, state.flanks, canvas)
    tasks = (
        (batch.numbers[low:high], batch.pool.take(np.arange(low, high)))
        for batch in batches
        for low, high in spans(batch.pool.offsets, _TASK)
    )
    for numbers, (mapped, reads) in view.runners.anywhere.paired(_assign, tasks, setting):
        assigned, labels = Assigned(*mapped, numbers[reads]), mapped.reads.labels
        is_surplus = _are_settled(view, labels)
        state.add(assigned.take(np.flatnonzero(~is_surplus)))
        found.given += len(numbers)
        found.add_placed(assigned.numbers)
        _drop(view, found, assigned.take(np.flatnonzero(is_surplus)))
    return found


def _are_settled(view: View, strands: Labels) -> Mask:
    return view.assignments.are_settled(strands) | view.depths.are_flawless(strands)


def _drop(view: View, found: Found, assigned: Assigned) -> None:
    """These reads' strands need no more work. A read that may hold other strands too is kept."""
    is_alone = view.reads.lengths_of(assigned.numbers) < 2 * view.header.scheme.width
    found.add_done(assigned.numbers[is_alone])
    view.depths.add_dropped(assigned.reads.labels[is_alone], int(is_alone.sum()))


def _assign(setting: _Setting, reads: Pool) -> tuple[Mapped, Indices]:
    targets, code, noise, flanks, canvas = setting
    reads = without_adapters(reads)
    return assign(targets, code, noise, reads, _long_pieces(code, flanks, reads), canvas)


def _jobs(view: View) -> Iterator[tuple[Assigned, tuple[Code, Mapped, Stretches]]]:
    """Each part of the reads that are due, and what a worker needs to decode it."""
    has_known = view.canvas.has_known
    for index in sorted(view.canvas.open):
        due = view.assignments.take_due(index, is_all_due=has_known and not view.runs)
        if due is None:
            continue
        code, labels = _code(view, view.header.block(index).first), due.reads.labels
        canvas = view.canvas.all_strands(index) if has_known else stretches.joined([])
        firsts = np.append(np.flatnonzero(np.diff(labels, prepend=-1)), len(labels))
        for low, high in spans(due.reads.offsets[firsts], _TASK):
            part = due.take(np.arange(firsts[low], firsts[high]))
            known = canvas.where(np.isin(canvas.places["strand"], part.reads.labels))
            yield part, (code, Mapped(part.reads, part.chances), known)


def _decode(noise: Noise, job: tuple[Code, Mapped, Stretches]) -> tuple[Stretches, Floats]:
    code, mapped, canvas = job
    return strands.decode(code, noise, mapped, canvas)
