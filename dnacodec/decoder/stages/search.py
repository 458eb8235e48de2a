"""Searching for the order of each strand's labelled fragments."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.decoder import budgets
from dnacodec.decoder.budgets import RESUMING, Round
from dnacodec.decoder.state import LEAST_COVERAGE, Change, Found, State
from dnacodec.decoder.store import Batch
from dnacodec.format.scheme import Scheme
from dnacodec.inner.labelled import search
from dnacodec.outer import stretches
from dnacodec.outer.stretches import Stretches
from dnacodec.runtime.arrays import Indices
from dnacodec.sequences import Pool, groups


class _Job(NamedTuple):
    round: Round
    known: Stretches  # what the canvas knows of the strands
    fragments: Pool


def search_strands(state: State, _: Change) -> Iterator[Found]:
    """Each round searches the strands that the last one left unsolved, with a larger budget.

    Once more is known, a small budget may do, so the rounds then start again.
    """
    if not state.reads.labelled:
        return
    found = Found(state, given=state.reads.count_unplaced())
    if state.budgets.dealt < state.reads.labelled:
        state.budgets.begin(state.reads.labelled)
        state.budgets.first = _deal(state, found)
    rounds = dict(state.budgets.first)
    yield _run(state, rounds, found)
    while state.canvas.open & rounds.keys():
        yield _run(state, rounds, Found(state, given=state.reads.count_unplaced()))


def _deal(state: State, found: Found) -> dict[int, Round]:
    """Sort the fragments into their blocks. Return the first round of each block that has hope."""
    header, data = state.header, state.header.numbers
    sizes = {index: np.zeros(2, np.int64) for index in sorted(state.canvas.open)}
    for batch in state.reads.in_use(labelled_only=True):
        labels = batch.pool.labels
        for index, which in groups(header.blocks_of(labels)):
            if index in sizes:
                is_all = len(which) == len(labels)
                share = batch if is_all else Batch(batch.pool.take(which), batch.numbers[which])
                state.budgets.fragments.add(index, share, share.pool.nbytes)
                sizes[index] += share.pool.fragments, len(share.pool.symbols)
        in_header = (labels < data.start) | ((labels >= data.stop) & (labels < header.strands))
        found.add_placed(batch.numbers[in_header])
    return {
        index: budgets.first_round(header.block(index), int(fragments))
        for index, (fragments, symbols) in sizes.items()
        if symbols
        and symbols >= LEAST_COVERAGE * header.block(index).strands * header.scheme.length
    }


def _run(state: State, rounds: dict[int, Round], found: Found) -> Found:
    """Run each open block's round, and put its next in its place."""
    due = [r for index, r in rounds.items() if index in state.canvas.open]
    jobs = (_job(state, each) for each in due)
    for (last, numbers), result in state.runners.anywhere.paired(
        _search, jobs, state.header.scheme
    ):
        found.add(result.placements)
        found.add_done(numbers[result.placed])
        found.nodes += int(result.tried.sum())
        may_gain = result.out_of_budget if last.budget >= RESUMING else ~result.solved
        del rounds[last.block.index]
        if harder := budgets.next_round(last, result.placements.places["strand"][may_gain]):
            rounds[last.block.index] = harder
    return found


def _job(state: State, round: Round) -> tuple[tuple[Round, Indices], _Job]:
    """The round with the numbers of its block's fragments, and what a worker needs for it."""
    block, has_known = round.block, state.canvas.has_known
    known = state.canvas.open_strands(block.index) if has_known else stretches.joined([])
    strands = round.strands
    if strands is None:
        everything = np.arange(block.first, block.end, dtype=np.int32)
        strands = known.places["strand"].copy() if has_known else everything
    fragments, numbers = state.budgets.fragments_of(block.index)
    return (round, numbers), _Job(round._replace(strands=strands), known, fragments)


def _search(scheme: Scheme, job: _Job) -> search.Searched:
    block, numbers, budget = job.round
    assert numbers is not None
    residues = scheme.residues(block.first, block.strands)[numbers - block.first]
    settings = search.Settings(budget, resumes=budget >= RESUMING)
    strands = search.Strands(numbers, residues, job.known)
    return search.search(scheme, strands, job.fragments, settings)
