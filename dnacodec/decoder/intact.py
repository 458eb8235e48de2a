"""A block that is stored as it was packed needs no canvas: its checksum vouches for all of it."""

import numpy as np

from dnacodec.format import blocks
from dnacodec.format.header import Header
from dnacodec.outer import outcomes
from dnacodec.outer.block_decoder import payload_as_read
from dnacodec.outer.outcomes import Outcome
from dnacodec.sequences import Pool, joined


def restore_intact(header: Header, index: int, pools: list[Pool]) -> Outcome | None:
    """Return a block's outcome if the pools hold just its strands: whole, in order and sound."""
    scheme, block = header.scheme, header.block(index)
    if sum(pool.fragments for pool in pools) != block.strands:
        return None
    pool = joined(pools)
    is_in_order = np.array_equal(pool.labels, np.arange(block.first, block.end))
    if not is_in_order or (pool.lengths != scheme.width).any() or pool.binary != scheme.binary:
        return None
    rows = pool.symbols.reshape(block.strands, scheme.width)
    received = blocks.receive(scheme, block, rows[:, scheme.lead : scheme.lead + scheme.length])
    payload = payload_as_read(scheme, block, received)
    return None if payload is None else outcomes.undamaged(block, payload)
