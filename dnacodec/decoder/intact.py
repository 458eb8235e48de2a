"""A block that is stored as it was packed needs no canvas: its checksum vouches for all of it."""

import numpy as np

from dnacodec.decoder.loop import Restored
from dnacodec.decoder.sections import Section
from dnacodec.decoder.stats import Counts
from dnacodec.diagnosis.advice import Reads
from dnacodec.outer.outcomes import intact
from dnacodec.sequences import joined


def restore_intact(section: Section, index: int) -> Restored | None:
    """For a small section that holds this block's strands, whole and in order, and nothing else."""
    header, pools = section.header, list(section.coming)
    scheme, block = header.scheme, header.block(index)
    if sum(pool.fragments for pool in pools) != block.strands:
        return None
    pool = joined(pools)
    is_in_order = np.array_equal(pool.labels, np.arange(block.first, block.end))
    if not is_in_order or (pool.lengths != scheme.width).any() or pool.binary != scheme.binary:
        return None
    rows = pool.symbols.reshape(block.strands, scheme.width)
    outcome = intact(scheme, block, rows[:, scheme.lead : scheme.lead + scheme.length])
    if outcome is None:
        return None
    each = dict.fromkeys(("fragments", "labelled", "placed", "placements", "nodes"), block.strands)
    return Restored(
        header=header,
        last=section.last,
        counts=Counts(symbols=len(pool.symbols), **each),
        outcomes=[outcome],
        stopped_early=False,
        reads=Reads(None, None),
        measured=None,
    )
