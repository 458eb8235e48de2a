"""PCR with one primer pair: how well it amplifies each strand of a pool."""

import numpy as np

from dnacodec.errors import UsageError
from dnacodec.format.primers import Primers
from dnacodec.runtime.arrays import Bases, Floats
from dnacodec.runtime.jit import helper, kernel
from dnacodec.sequences import Pool

# These are plausible, and not measured. Each is a yield, against that of a strand with both sites.
CARRY_OVER = 0.001  # of a strand that is not amplified: the pair's own get ten doublings more
_MISMATCH, _AT_THE_END = 0.5, 0.1  # for each base that differs; and for one near a 3′ end
_END = 5  # bases


def yields_of(pool: Pool, pair: Primers) -> Floats:
    """Return each strand's yield, from CARRY_OVER to 1. It may lie in either orientation."""
    if pool.binary or not all(map(len, pair)):
        raise UsageError("PCR needs DNA, and two primers")
    yields = np.full(pool.fragments, CARRY_OVER)
    for lead, trail in pair, (3 - pair.trail[::-1], 3 - pair.lead[::-1]):
        _raise_yields(pool, lead, trail, yields)
    return yields


@kernel
def _raise_yields(pool: Pool, lead: Bases, trail: Bases, yields: Floats) -> None:
    """Find the best site of `lead` that comes before a site of `trail`, in each strand."""
    for number in range(len(yields)):
        strand, before = pool.symbols[pool.offsets[number] : pool.offsets[number + 1]], 0.0
        for at in range(len(lead), len(strand) - len(trail) + 1):
            before = max(before, _binding(strand, at - 1, lead, len(lead) - 1, -1))
            if before > CARRY_OVER:
                yields[number] = max(yields[number], before * _binding(strand, at, trail, 0, 1))


@helper
def _binding(strand: Bases, at: int, site: Bases, end: int, way: int) -> float:
    """The yield at one site, whose primer's 3′ end is site[end] and lies on strand[at]."""
    share = 1.0
    for step in range(len(site)):
        if strand[at + way * step] != site[end + way * step]:
            share *= _AT_THE_END if step < _END else _MISMATCH
            if share <= CARRY_OVER:
                return 0.0
    return share
