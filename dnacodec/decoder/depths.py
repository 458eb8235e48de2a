"""The reads that mapping has seen of each strand, so that it can drop those that add nothing."""

from functools import cached_property

import numpy as np

from dnacodec.reads import normalise
from dnacodec.runtime.arrays import Counts, Labels, Mask
from dnacodec.sequences import distinct

# Flawless reads after which a strand needs no more. Two outvote one whose errors passed a check,
# and more than two let a second archive with the same ID show itself.
_SATURATING = 4
_MOSTLY = 0.9  # once this share of the strands is saturated, a read with errors is worth little


class StrandDepths:
    """Counts for each strand. They take no memory until a read is counted."""

    def __init__(self, strands: range) -> None:
        self._strands = strands
        self._saturated = 0  # strands
        self.dropped_total = 0  # reads, with those of header strands

    @cached_property
    def _flawless(self) -> Counts:
        return np.zeros(len(self._strands), np.int32)

    @cached_property
    def _dropped(self) -> Counts:
        return np.zeros(len(self._strands), np.int32)

    @cached_property
    def _unstored(self) -> Counts:
        return np.zeros(len(self._strands), np.int32)

    @property
    def is_mostly_saturated(self) -> bool:
        """Whether nearly every strand has all the flawless reads that it needs."""
        return self._saturated >= _MOSTLY * len(self._strands) > 0

    @property
    def useful_depth(self) -> normalise.Settings:
        """How deep a cluster need be, given how clean the reads have proved."""
        return normalise.CLEAN if self.is_mostly_saturated else normalise.SETTINGS

    def are_saturated(self, strands: Labels) -> Mask:
        """Return which of these strands need no more reads."""
        return self._flawless[strands - self._strands.start] >= _SATURATING

    def are_flawless(self, strands: Labels) -> Mask:
        """Return which of these strands have a flawless read, and so need no noisy one."""
        return self._flawless[strands - self._strands.start] > 0

    def add_flawless(self, strands: Labels) -> None:
        """Count one flawless read for each entry."""
        needy = strands[~self.are_saturated(strands)]
        self._count(self._flawless, strands)
        self._saturated += len(distinct(needy[self.are_saturated(needy)]))

    def add_dropped(self, strands: Labels, reads: int) -> None:
        """Count so many reads as dropped from the store. They held these data strands."""
        self._count(self._dropped, strands)
        self.dropped_total += reads

    def add_unstored(self, strands: Labels) -> None:
        """Count a dropped read that was never in the store, for each entry."""
        self._count(self._unstored, strands)

    def unstored(self, strands: range) -> Counts:
        """Return how many reads of each of these strands were never in the store."""
        return self._unstored[strands.start - self._strands.start :][: len(strands)]

    def dropped(self, strands: range) -> Counts:
        """Return how many reads of each of these strands were dropped."""
        return self._dropped[strands.start - self._strands.start :][: len(strands)].copy()

    def _count(self, counts: Counts, strands: Labels) -> None:
        # Adding a number of another type takes ten times as long.
        np.add.at(counts, strands - self._strands.start, counts.dtype.type(1))
