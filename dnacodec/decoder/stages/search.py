"""Searching for the order of each strand's labelled fragments. Each run is one round of search."""

from math import inf
from typing import NamedTuple

import numpy as np

from dnacodec.decoder import budgets
from dnacodec.decoder.budgets import CHEAP, RESUMING, Round
from dnacodec.decoder.state import Found, View
from dnacodec.decoder.status import LEAST_COVERAGE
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


def search_cheaply(view: View) -> Found:
    """Run the next round of each block whose budget is still small."""
    found = Found(view)
    if view.budgets.dealt < view.reads.labelled:
        view.budgets.begin(view.reads.labelled)
        view.budgets.first = _deal(view, found)
    if not view.runs:  # more is known than in the last pass, so a small budget may now do
        view.budgets.next = dict(view.budgets.first)
    return _run_rounds(view, found, CHEAP)


def search_deeply(view: View) -> Found:
    """Run the next round of each block, whatever its budget."""
    return _run_rounds(view, Found(view), inf)


def _deal(view: View, found: Found) -> dict[int, Round]:
    """Sort the fragments into their blocks. Return the first round of each block that has hope."""
    header, data = view.header, view.header.numbers
    sizes = {index: np.zeros(2, np.int64) for index in sorted(view.canvas.open)}
    for batch in view.reads.in_use(labelled_only=True):
        labels = batch.pool.labels
        for index, which in groups(header.blocks_of(labels)):
            if index in sizes:
                is_all = len(which) == len(labels)
                share = batch if is_all else Batch(batch.pool.take(which), batch.numbers[which])
                view.budgets.fragments.add(index, share, share.pool.nbytes)
                sizes[index] += share.pool.fragments, len(share.pool.symbols)
        in_header = (labels < data.start) | ((labels >= data.stop) & (labels < header.strands))
        found.add_placed(batch.numbers[in_header])
    return {
        index: budgets.first_round(header.block(index), int(fragments))
        for index, (fragments, symbols) in sizes.items()
        if symbols
        and symbols >= LEAST_COVERAGE * header.block(index).strands * header.scheme.length
    }


def _run_rounds(view: View, found: Found, most: float) -> Found:
    rounds = view.budgets.next
    due = [r for index, r in rounds.items() if index in view.canvas.open and r.budget <= most]
    jobs = (_job(view, each) for each in due)
    for (last, numbers), result in view.runners.anywhere.paired(_search, jobs, view.header.scheme):
        found.add(result.placements)
        found.add_done(numbers[result.placed])
        found.nodes += int(result.tried.sum())
        may_gain = result.out_of_budget if last.budget >= RESUMING else ~result.solved
        del rounds[last.block.index]
        if harder := budgets.next_round(last, result.placements.places["strand"][may_gain]):
            rounds[last.block.index] = harder
    return found


def _job(view: View, round: Round) -> tuple[tuple[Round, Indices], _Job]:
    """The round with the numbers of its block's fragments, and what a worker needs for it."""
    block, has_known = round.block, view.canvas.has_known
    known = view.canvas.open_strands(block.index) if has_known else stretches.joined([])
    strands = round.strands
    if strands is None:
        everything = np.arange(block.first, block.end, dtype=np.int32)
        strands = known.places["strand"].copy() if has_known else everything
    fragments, numbers = view.budgets.fragments_of(block.index)
    return (round, numbers), _Job(round._replace(strands=strands), known, fragments)


def _search(scheme: Scheme, job: _Job) -> search.Found:
    block, numbers, budget = job.round
    assert numbers is not None
    residues = scheme.residues(block.first, block.strands)[numbers - block.first]
    settings = search.Settings(budget, resumes=budget >= RESUMING)
    strands = search.Strands(numbers, residues, job.known)
    return search.search(scheme, strands, job.fragments, settings)
