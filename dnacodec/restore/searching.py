"""The labelled stage: deal fragments to their blocks, and search each strand, harder in turn."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.format.header import Header
from dnacodec.format.scheme import Block, Scheme
from dnacodec.jit import Array
from dnacodec.pool import Pool, groups, joined
from dnacodec.reassembly.labelled import search
from dnacodec.restore.counts import Counts, Step
from dnacodec.restore.rest import DONE, PLACED, Batch, Rest
from dnacodec.spool import Spool
from dnacodec.workers import Workers

SPARSEST = 16  # with under 1/16 of its symbols, a block is beyond any redundancy


class Budgets(NamedTuple):
    """In placements tried, so that results are the same on every machine."""

    first: int = 4000  # for one strand: enough for all but a few in a hundred, at claimed damage
    most: int = 2_000_000  # for one strand: its nodes then take 64 MB
    allowance: int = 16_000  # that one later round may spend, for each strand of the block
    least_allowance: int = 10_000_000  # about a third of a second, which any block is worth
    hopeless: float = 0.6  # the unsolved share of a large block that no later round could mend


BUDGETS = Budgets()


class _Task(NamedTuple):
    block: Block
    strands: Array  # those to search for
    budget: int


class Searching:
    def __init__(self, header: Header, fragments: Rest, workers: Workers) -> None:
        self._header, self._fragments, self._workers = header, fragments, workers
        self._dealt: Spool[Batch] = Spool()
        self._unsolved: dict[int, _Task] = {}  # by block: where its last budget ran out

    def first_round(self, blocks: set[int]) -> Iterator[Step]:
        header, sizes = self._header, dict.fromkeys(sorted(blocks), 0)
        for batch in self._fragments.batches(up_to=PLACED):
            for index, share in self._deal(batch):
                if index in blocks:
                    self._dealt.add(index, share, share.pool.nbytes)
                    sizes[index] += len(share.pool.symbols)
            labels = batch.pool.labels
            in_header = (labels >= header.data_strands) & (labels < header.strands)
            yield Step.counting(placed=int(np.count_nonzero(in_header)))
        tasks = [
            _Task(block, np.arange(block.first, block.end, dtype=np.int32), BUDGETS.first)
            for block in map(header.block, filter(sizes.get, sizes))
            if SPARSEST * sizes[block.index] >= block.strands * header.scheme.length
        ]
        yield from self._search(tasks)

    def later_rounds(self, blocks: set[int]) -> Iterator[Iterator[Step]]:
        """Each gives the unsolved strands of `blocks`, as that set then stands, a larger budget."""
        while True:
            harder = (_harder(task) for index, task in self._unsolved.items() if index in blocks)
            if not (tasks := [task for task in harder if task]):
                return
            yield self._search(tasks)

    def close(self) -> None:
        self._dealt.close()

    def _deal(self, batch: Batch) -> Iterator[tuple[int, Batch]]:
        assert batch.numbers is not None
        for index, which in groups(self._header.blocks_of(batch.pool.labels)):
            is_all = len(which) == batch.pool.fragments
            yield index, batch if is_all else Batch(batch.pool.take(which), batch.numbers[which])

    def _search(self, tasks: list[_Task]) -> Iterator[Step]:
        numbers: dict[int, Array] = {}

        def jobs() -> Iterable[tuple[_Task, Pool]]:
            for task in tasks:
                batches = list(self._dealt.read(task.block.index))
                numbers[task.block.index] = np.concatenate([batch.numbers for batch in batches])
                yield task, joined(batch.pool for batch in batches)

        results = self._workers.map(_search, jobs(), self._header.scheme)
        for task, found in zip(tasks, results, strict=True):
            out_of_budget = ~found.solved & (found.tried >= task.budget)
            self._unsolved[task.block.index] = task._replace(strands=task.strands[out_of_budget])
            placed = self._fragments.mark(numbers.pop(task.block.index)[found.placed], DONE)
            yield Step(found.placements, Counts(placed=placed, nodes=int(found.tried.sum())))


def _search(scheme: Scheme, job: tuple[_Task, Pool]) -> search.Found:
    (block, strands, budget), pool = job
    residues = scheme.residues(block.first, block.strands)[strands - block.first]
    return search.search(scheme, search.Strands(strands, residues), pool, search.Settings(budget))


def _harder(task: _Task) -> _Task | None:
    """The task again with a budget that is worth a round, if there is one."""
    allowance, unsolved = BUDGETS.allowance * task.block.strands, len(task.strands)
    is_large = allowance > BUDGETS.least_allowance
    if not unsolved or (is_large and unsolved > BUDGETS.hopeless * task.block.strands):
        return None
    budget = min(max(allowance, BUDGETS.least_allowance) // unsolved, BUDGETS.most)
    return task._replace(budget=budget) if budget > 2 * task.budget else None
