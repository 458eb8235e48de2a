"""Restoring the blocks of a source in order, each by the cheapest way that works."""

from collections import deque
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from dnacodec.format.scheme import Block, Scheme
from dnacodec.pool import UNLABELLED, Pool
from dnacodec.pools.sources import Sources
from dnacodec.restore.repair import Effort, Outcome, merit, restore
from dnacodec.restore.sections import Section, sections
from dnacodec.workers import SERIAL, Progress, Workers, no_progress


@dataclass
class Recovery:
    """A block is first tried from the fragments that are labelled for it, `anywhere`.

    If that fails and its section has others, the whole section is painted as one canvas, `here`.
    """

    sources: Sources
    archive: str | None
    effort: Effort
    here: Workers
    anywhere: Workers
    progress: Progress

    outcomes: dict[int, Outcome] = field(default_factory=dict)  # without their payloads
    # Of the sections that the latest pass decoded:
    fragments: int = 0
    placed: int = 0
    nodes: int = 0
    _latest: Section | None = None

    def end(self) -> Section:
        """The last section. If no pass has been made, this reads on to it."""
        if self._latest is None:
            deque(self._sections(), maxlen=0)
        assert self._latest
        return self._latest

    def payloads(self, wanted: Container[int]) -> Iterator[tuple[int, bytes]]:
        """One pass: the number and payload of each wanted block that can be restored."""
        self.fragments = self.placed = self.nodes = 0
        for outcome in self._outcomes(wanted):
            self.outcomes[outcome.report.index] = outcome._replace(payload=None)
            if outcome.payload is not None:
                yield outcome.report.index, outcome.payload

    def _sections(self) -> Iterator[Section]:
        if self._latest and self._latest.blocks.start == 0:  # all of it is in memory already
            yield self._latest
            return
        for section in sections(self.sources, self.archive):
            self._latest = section
            yield section

    def _outcomes(self, wanted: Container[int]) -> Iterator[Outcome]:
        pending: deque[tuple[Section, Block, bool]] = deque()

        def jobs() -> Iterator[tuple[Scheme, list[Block], Pool]]:
            for section in self._sections():
                for block, pool in _by_label(section, [i for i in section.blocks if i in wanted]):
                    pending.append((section, block, pool is section.pool))
                    yield section.header.scheme, [block], pool

        current, whole, before = None, None, 0
        for result in self.anywhere.map(partial(restore, self.effort, SERIAL, no_progress), jobs()):
            section, block, had_all = pending.popleft()
            pool, header, _, _ = section
            if section is not current:
                self.fragments += pool.fragments
                self.placed += int(np.count_nonzero(pool.labels >= header.data_strands))
                current, whole, before = section, None, self.placed
            outcome = result.outcomes[block.index]
            self.nodes += result.nodes
            self.placed += result.placed if whole is None else 0
            if outcome.payload is None and not had_all and header.scheme.addressed:
                if whole is None:
                    job = header.scheme, list(map(header.block, section.blocks)), pool
                    whole = restore(self.effort, self.here, self.progress, job)
                    self.placed = max(self.placed, before + whole.placed)
                outcome = max(whole.outcomes.pop(block.index), outcome, key=merit)
            yield outcome


def _by_label(section: Section, indices: list[int]) -> Iterator[tuple[Block, Pool]]:
    pool, header = section.pool, section.header
    if len(section.blocks) == len(indices) == 1 and pool.labels.min(initial=0) != UNLABELLED:
        yield header.block(indices[0]), pool
    elif indices:
        order = np.flatnonzero(pool.labels != UNLABELLED)
        order = order[np.argsort(pool.labels[order], kind="stable")]
        labels = pool.labels[order]
        for block in map(header.block, indices):
            low, high = labels.searchsorted(np.array([block.first, block.end], np.int32))
            yield block, pool.take(order[low:high])
