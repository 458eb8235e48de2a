"""What the stages of a restore return: placements, and what they counted."""

from dataclasses import dataclass
from typing import NamedTuple

from dnacodec.outer.stretches import Stretches, joined


@dataclass(frozen=True)
class Counts:
    fragments: int = 0  # that were read
    symbols: int = 0  # in them
    labelled: int = 0  # fragments
    placed: int = 0  # likewise
    nodes: int = 0  # placements that the labelled search tried
    placements: int = 0
    clashes: int = 0  # of those: the canvas held another strand there

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(**{name: mine + vars(other)[name] for name, mine in vars(self).items()})


class Step(NamedTuple):
    placements: Stretches
    counts: Counts

    @classmethod
    def counting(cls, **counts: int) -> "Step":
        """A step that places nothing."""
        return cls(joined([]), Counts(**counts))
