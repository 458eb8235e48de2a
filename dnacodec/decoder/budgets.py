"""How hard the labelled search tries each strand, round after round.

A budget counts the placements that are tried for one strand, so that results are the same on every
machine.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.decoder.store import Batch
from dnacodec.format.layout import Block
from dnacodec.runtime.arrays import Labels
from dnacodec.runtime.spool import Spool
from dnacodec.sequences import joined

# A strand of M fragments takes M²/2 tries even if every step is sure. It first gets this many M².
FIRST = 20
RESUMING = 4000  # from this budget on, a search resumes after each spot that stops it
CHEAP = 16_000  # up to this budget, even a block that seems hopeless is tried
GROWTH = 4  # from one round to the next, once the search resumes
MOST = 2_000_000  # the search's nodes then take 64 MB
ALLOWANCE = 16_000  # that one round may spend, for each strand of the block
LEAST_ALLOWANCE = 10_000_000  # about a third of a second, which any block is worth
# The unsolved share of a block that no dear round could solve. In a small block that share may be
# bad luck, so the block is given up only after a round that solves nothing.
HOPELESS = 0.6


class Round(NamedTuple):
    """One round of search in one block."""

    block: Block
    strands: Labels | None  # those to search for; None for all that the canvas lacks
    budget: int


class SearchBudgets:
    """The labelled fragments of each block, and each block's first round of search."""

    def __init__(self) -> None:
        self.fragments: Spool[Batch] = Spool()
        self.dealt = 0  # so many had arrived when they were dealt
        self.first: dict[int, Round] = {}

    def begin(self, fragments: int) -> None:
        """Make room for so many fragments, in place of any that were dealt before."""
        self.fragments.close()
        self.fragments, self.dealt = Spool(), fragments

    def fragments_of(self, block: int) -> Batch:
        """Return a block's fragments. They are joined once, and kept so for the next round."""
        batches = list(self.fragments.read(block))
        if len(batches) == 1:
            return batches[0]
        numbers = np.concatenate([batch.numbers for batch in batches])
        whole = Batch(joined(batch.pool for batch in batches), numbers)
        self.fragments.drop(block)
        self.fragments.add(block, whole, whole.pool.nbytes)
        return whole

    def close(self) -> None:
        """Free the memory and the temporary file."""
        self.fragments.close()


def first_round(block: Block, fragments: int) -> Round:
    """Return the first round for a block that has so many labelled fragments."""
    return Round(block, None, min(int(FIRST * (fragments / block.strands + 1) ** 2), RESUMING))


def next_round(last: Round, unsolved: Labels) -> Round | None:
    """Return the round for the strands that the last one left unsolved, if one is worth it."""
    if not len(unsolved):
        return None
    if last.budget < RESUMING:  # resuming takes ten times the work, so it is approached slowly
        return Round(last.block, unsolved, min(2 * last.budget, RESUMING))
    allowance, budget = ALLOWANCE * last.block.strands, GROWTH * last.budget
    is_large = allowance > LEAST_ALLOWANCE
    is_stuck = last.strands is not None and len(unsolved) == len(last.strands)
    is_hopeless = (is_large or is_stuck) and len(unsolved) > HOPELESS * last.block.strands
    if is_hopeless and budget > CHEAP:
        return None
    budget = min(budget, max(allowance, LEAST_ALLOWANCE) // len(unsolved), MOST)
    return Round(last.block, unsolved, budget) if budget > 2 * last.budget else None
