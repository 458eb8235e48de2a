"""What a code survives: the loss of strands, and with that a low depth of reads."""

from bisect import bisect_left
from collections.abc import Mapping
from math import ceil, comb, gcd
from typing import NamedTuple

import numpy as np

from dnacodec.constraints.writing import Writing
from dnacodec.design import costs
from dnacodec.design.costs import Cost
from dnacodec.format import tiles
from dnacodec.format.header import Header
from dnacodec.format.layout import SYMBOL_BITS, ceil_div
from dnacodec.format.scheme import Scheme

RISK = 0.02  # of losing anything, by the model: a fifth of what is promised, as the model is rough
LOSSES = [step / 1000 for step in range(1000)]  # the shares that are told apart
_TILES = tiles.NEEDED + 3  # that must be left, since the rules may make some alike
_DEEPER = 1.1  # times the measured depth: other lengths and sizes need a few percent more or less


class Exposure(NamedTuple):
    """All that decides what an archive survives, beside its code."""

    size: int  # bytes
    edited: float  # the share of its Reed-Solomon symbols that the rules have made wrong
    together: int  # strands in a molecule, which are lost as one

    def survives(self, scheme: Scheme, loss: float, risk: float) -> bool:
        """Return whether the archive is lost with at most `risk`, if each row is with `loss`."""
        cost = [self.cost(scheme, loss)] * len(scheme.parity.levels)
        risk -= self.risk_to_header(scheme, loss)
        return risk > 0 and costs.is_paid(scheme, cost, self.size, risk)

    def cost(self, scheme: Scheme, loss: float) -> Cost:
        """Return what a loss costs each level. A symbol that spans two strands goes with either."""
        k, lumps = scheme.shape.k, loss * (1 - loss)
        erased = loss + lumps * min((SYMBOL_BITS - gcd(k, SYMBOL_BITS)) / k, 1)
        wrong = self.edited * (1 - erased)
        mean = max(erased + 2 * wrong, 1e-9)
        return Cost(mean, max(erased + 4 * wrong - mean**2, 0), self.together * lumps, 0)

    def risk_to_header(self, scheme: Scheme, loss: float) -> float:
        """Return the chance that too few header strands are left."""
        rows = min(
            scheme.header_strands, ceil_div(Header(scheme, self.size).strands, self.together)
        )
        each = scheme.header_length // tiles.tile_length(scheme.binary)
        needed = ceil_div(_TILES, each * (scheme.header_strands // rows))
        return sum(comb(rows, n) * (1 - loss) ** n * loss ** (rows - n) for n in range(needed))

    def survived_loss(self, scheme: Scheme, risk: float = RISK) -> float:
        """Return the greatest share of its rows that the archive may lose at random."""
        first = bisect_left(LOSSES, True, key=lambda loss: not self.survives(scheme, loss, risk))
        return LOSSES[max(first - 1, 0)]


def exposure_of(writing: Writing, size: int) -> Exposure:
    """Return the exposure of an archive of `size` bytes that is written so."""
    return Exposure(size, max(writing.edited_shares()), writing.strands_in_each)


def least_depth(curve: Mapping[float, float], loss: float) -> float | None:
    """Return the mean depth for a code that survives `loss`, or None if no known depth would do.

    The curve gives, for each depth, the loss that costs a code as much parity.
    """
    depths, losses = zip(*sorted(curve.items(), reverse=True), strict=True)
    if loss < losses[0]:
        return None
    # The unread share falls about exponentially with the depth.
    return ceil(10 * _DEEPER * float(np.interp(np.log(loss), np.log(losses), depths))) / 10
