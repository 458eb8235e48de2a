"""The labelled stage: deal fragments to their blocks, and search each strand, harder in turn."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.stats import Counts, Step
from dnacodec.decoder.store import DONE, PLACED, Batch, Rest
from dnacodec.format.header import Header
from dnacodec.format.layout import Block
from dnacodec.format.scheme import Scheme
from dnacodec.inner.labelled import search
from dnacodec.outer import stretches
from dnacodec.outer.archive_canvas import Blocks
from dnacodec.outer.stretches import Stretches
from dnacodec.runtime.jit import Array
from dnacodec.runtime.spool import Spool
from dnacodec.runtime.workers import Workers
from dnacodec.sequences import Pool, groups, joined

SPARSEST = 16  # with under 1/16 of its symbols, a block is beyond any redundancy


class Budgets(NamedTuple):
    """In placements tried for one strand, so that results are the same on every machine."""

    # A strand of M fragments takes M²/2 even if every step is sure. It is first given this many M².
    first: int = 8
    first_at_most: int = 4000
    growth: int = 4
    resuming: int = 4000  # from this on, a search resumes after each spot that stops it
    cheap: int = 16_000  # beyond this, the stages for unlabelled fragments are worth trying first
    most: int = 2_000_000  # its nodes then take 64 MB
    allowance: int = 16_000  # that one round may spend, for each strand of the block
    least_allowance: int = 10_000_000  # about a third of a second, which any block is worth
    # The unsolved share of a block that no dear round could mend. In a small block that share may
    # be bad luck, so it is given up only after a round that solves nothing.
    hopeless: float = 0.6


BUDGETS = Budgets()


class _Task(NamedTuple):
    block: Block
    strands: Array | None  # those to search for; None for all that the canvas lacks
    budget: int


class Searching:
    def __init__(self, header: Header, fragments: Rest, blocks: Blocks, workers: Workers) -> None:
        self._header, self._fragments = header, fragments
        self._blocks, self._workers = blocks, workers
        self._dealt: Spool[Batch] = Spool()
        self._first: dict[int, _Task] = {}  # by block
        self._next: dict[int, _Task] = {}
        self._has_known = False

    def deal(self) -> Step:
        """It comes before any round."""
        header, placed = self._header, 0
        sizes = {index: np.zeros(2, np.int64) for index in sorted(self._blocks.open)}
        for batch in self._fragments.batches(up_to=PLACED):
            assert batch.numbers is not None
            labels, data = batch.pool.labels, header.numbers
            for index, share in _by_block(header, batch):
                if index in sizes:
                    self._dealt.add(index, share, share.pool.nbytes)
                    sizes[index] += share.pool.fragments, len(share.pool.symbols)
            in_header = (labels < data.start) | ((labels >= data.stop) & (labels < header.strands))
            placed += int(np.count_nonzero(in_header))
        for index, (fragments, symbols) in sizes.items():
            if (
                symbols
                and SPARSEST * symbols
                >= (block := header.block(index)).strands * header.scheme.length
            ):
                budget = int(BUDGETS.first * (fragments / block.strands + 1) ** 2)
                self._first[index] = _Task(block, None, min(budget, BUDGETS.first_at_most))
        self._next = dict(self._first)
        return Step.counting(placed=placed)

    def start_again(self) -> None:
        """More is known, so a small budget may now do."""
        self._next, self._has_known = dict(self._first), True

    def rounds(self, dear: bool) -> Iterator[Iterator[Step]]:
        """Each gives the unsolved strands a larger one."""
        while tasks := [
            task
            for index, task in self._next.items()
            if index in self._blocks.open and (dear or task.budget <= BUDGETS.cheap)
        ]:
            yield self._search(tasks)

    def close(self) -> None:
        self._dealt.close()

    def _search(self, tasks: list[_Task]) -> Iterator[Step]:
        numbers: dict[int, Array] = {}

        def jobs() -> Iterable[tuple[_Task, Stretches, Pool]]:
            for task in tasks:
                index, gaps = task.block.index, stretches.joined([])
                if self._has_known:
                    gaps = self._blocks.open_strands(index)
                if task.strands is None:
                    everything = np.arange(task.block.first, task.block.end, dtype=np.int32)
                    task = task._replace(
                        strands=gaps.places["strand"].copy() if self._has_known else everything
                    )
                batches = list(self._dealt.read(index))
                numbers[index] = np.concatenate([batch.numbers for batch in batches])
                yield task, gaps, joined(batch.pool for batch in batches)

        results = self._workers.map(_search, jobs(), self._header.scheme)
        for task, found in zip(tasks, results, strict=True):
            index = task.block.index
            may_gain = found.out_of_budget if task.budget >= BUDGETS.resuming else ~found.solved
            del self._next[index]
            if harder := _harder(task, found.placements.places["strand"][may_gain]):
                self._next[index] = harder
            placed = self._fragments.mark(numbers.pop(index)[found.placed], DONE)
            yield Step(found.placements, Counts(placed=placed, nodes=int(found.tried.sum())))


def _by_block(header: Header, batch: Batch) -> Iterator[tuple[int, Batch]]:
    assert batch.numbers is not None
    for index, which in groups(header.blocks_of(batch.pool.labels)):
        is_all = len(which) == batch.pool.fragments
        yield index, batch if is_all else Batch(batch.pool.take(which), batch.numbers[which])


def _search(scheme: Scheme, job: tuple[_Task, Stretches, Pool]) -> search.Found:
    (block, numbers, budget), gaps, pool = job
    assert numbers is not None
    residues = scheme.residues(block.first, block.strands)[numbers - block.first]
    strands = search.Strands(numbers, residues, gaps)
    settings = search.Settings(budget, resumes=budget >= BUDGETS.resuming)
    return search.search(scheme, strands, pool, settings)


def _harder(task: _Task, unsolved: Array) -> _Task | None:
    """The task for the next round, if one is worth it."""
    allowance = BUDGETS.allowance * task.block.strands
    if len(unsolved) and task.budget < BUDGETS.resuming:  # which takes ten times the work
        return _Task(task.block, unsolved, min(2 * task.budget, BUDGETS.resuming))
    budget = BUDGETS.growth * task.budget
    is_large = allowance > BUDGETS.least_allowance
    is_stuck = task.strands is not None and len(unsolved) == len(task.strands)
    is_hopeless = (is_large or is_stuck) and len(unsolved) > BUDGETS.hopeless * task.block.strands
    if not len(unsolved) or (is_hopeless and budget > BUDGETS.cheap):
        return None
    budget = min(budget, max(allowance, BUDGETS.least_allowance) // len(unsolved), BUDGETS.most)
    return _Task(task.block, unsolved, budget) if budget > 2 * task.budget else None
