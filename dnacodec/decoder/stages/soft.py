"""Mapping softly: finding the strand of a noisy read that passes too few checks in a row."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from dnacodec.decoder import unexplained
from dnacodec.decoder.state import Change, Found, State
from dnacodec.decoder.store import Batch
from dnacodec.inner.alignments import Alignments, cut_up
from dnacodec.inner.soft import mapping
from dnacodec.inner.soft.assigning import assign, can_assign
from dnacodec.inner.soft.code import Code, has_trellis
from dnacodec.inner.soft.mapping import Targets
from dnacodec.outer import canvas as canvases
from dnacodec.outer import stretches
from dnacodec.outer.block_decoder import BlockDecoder
from dnacodec.outer.stretches import Stretches
from dnacodec.reads.noise import Noise
from dnacodec.reads.trim import Flanks
from dnacodec.runtime.arrays import Labels

_BASES = 1 << 14  # in a task: up to a fifth of a second of work
_DEEP = 6  # the coverage at which nearly every strand has reads enough for a consensus
# Of so many tasks in a row, one in so many is tried first. A run's files may differ in quality.
_GROUP, _SAMPLED = 64, 8
_WORTHWHILE = 0.05  # of a sample's reads. If fewer map, the others are left to cheaper means.


class _Setting(NamedTuple):
    """What a worker needs to map reads."""

    targets: Targets
    code: Code
    noise: Noise
    flanks: Flanks
    canvas: Stretches  # the targets' known symbols, if they have any


def map_softly(state: State, changes: Change) -> Iterator[Found]:
    """Try the unplaced reads among the strands that are in doubt, with their known symbols.

    If nothing has become known since the last time, only the reads that have arrived are tried.
    """
    learner, reads = state.learner, state.reads
    if not (state.can_map and has_trellis(state.leaves) and can_assign(learner.code)):
        return
    is_deep = reads.symbols >= _DEEP * state.written and not state.is_stuck
    if state.waits_for_clusters or state.rests_on_contigs or is_deep:
        return
    first, state.softly_mapped = state.softly_mapped if changes == Change.READS else 0, reads.stored
    least = mapping.least_length(state.leaves)
    if not reads.count_stored(least) or not (state.is_noisy or state.is_stuck):
        return
    wanted = state.strands.start + np.flatnonzero(state.strands_in_doubt()).astype(np.int32)
    if not len(wanted):
        return
    visits = state.canvas.visit(_rows, wanted) if state.canvas.has_known else ()
    targets = mapping.targets_of(state.leaves, wanted, len(state.strands))
    canvas = stretches.joined([rows for _, rows in visits])
    setting = _Setting(targets, learner.code, state.noise, learner.flanks, canvas)

    found, tasks = Found(state), unexplained.tasks(state, _BASES, first)
    while group := list(islice(tasks, _GROUP)):
        sample, others = group[::_SAMPLED], [t for n, t in enumerate(group) if n % _SAMPLED]
        if _map(state, setting, sample, found) >= _WORTHWHILE:
            _map(state, setting, others, found)
    yield found


def _map(
    state: State, setting: _Setting, tasks: list[tuple[Batch, unexplained.Task]], found: Found
) -> float:
    """Add the tasks' alignments to `found`. Return how many there are for each read."""
    given = mapped = 0
    for (_, numbers), aligned in state.runners.anywhere.paired(_assign, tasks, setting):
        given, mapped = given + len(numbers), mapped + len(aligned)
        found.add_alignments(aligned, numbers)
    found.given += given
    return mapped / max(given, 1)


def _rows(strands: Labels, decoder: BlockDecoder) -> Stretches:
    return canvases.rows_of(decoder.canvas(), strands)


def _assign(setting: _Setting, task: unexplained.Task) -> Alignments:
    targets, code, noise, flanks, canvas = setting
    length = code.leaves.number * code.leaves.length
    inserts = cut_up(task.spans(flanks, length), length)
    inserts = inserts[inserts[:, 2] - inserts[:, 1] >= mapping.least_length(code.leaves)]
    return assign(targets, code, noise, task.reads, inserts, canvas)
