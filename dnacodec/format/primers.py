"""The primers that flank every strand."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dnacodec.codes.alphabets import parse_bases, to_letters
from dnacodec.errors import UsageError
from dnacodec.format.spelling import primer_bases
from dnacodec.runtime.arrays import Bases, Symbols


class Primers(NamedTuple):
    """A strand is `lead`, its payload, then `trail`: the reverse primer's reverse complement."""

    lead: Bases
    trail: Bases

    @property
    def text(self) -> str | None:
        """The primers as "FWD,REV", the form that `parse` reads; None if there are none."""
        both = self.lead, 3 - self.trail[::-1]
        return ",".join(map(to_letters, both)) if any(map(len, both)) else None

    def attach(self, strands: Symbols) -> Symbols:
        """Return rows of symbols with the primers on both ends; without primers, the same array."""
        if not len(self.lead) and not len(self.trail):
            return strands
        rows = (len(strands), 1)
        return np.hstack([np.tile(self.lead, rows), strands, np.tile(self.trail, rows)])


def parse(primers: str | Sequence[str] | None) -> Primers:
    """Read "FWD,REV" or a pair, each written 5′ to 3′ as it would be ordered, in any spelling."""
    pair = (
        ("", "") if primers is None else primers.split(",") if isinstance(primers, str) else primers
    )
    if len(pair) != 2:
        raise UsageError(f"primers must be two sequences of A, C, G and T, as FWD,REV: {primers!r}")
    forward = parse_bases(primer_bases(pair[0], "the forward primer"))
    reverse = parse_bases(primer_bases(pair[1], "the reverse primer"))
    return Primers(forward, 3 - reverse[::-1])


def may_break_constraints(primers: Primers, length: int) -> bool:
    """Return whether these primers could spoil a constrained payload of `length` bases.

    A strand is spoilt by a run of 4, or by a GC share outside 40 to 60%.
    """
    # A payload begins with a run of 1 and ends with a run of at most 2.
    around = bytes(
        [*primers.lead, *primers.lead[-1:], 9, *primers.trail[:1].repeat(2), *primers.trail]
    )
    flanks = np.concatenate(primers)
    gc, total = np.isin(flanks, (1, 2)).sum(), len(flanks) + length
    balanced = 0.4 * total <= gc + 0.45 * length and gc + 0.55 * length <= 0.6 * total
    return bool(re.search(rb"(.)\1{3}", around)) or not balanced
