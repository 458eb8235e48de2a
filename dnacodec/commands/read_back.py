"""Proof that a file of strands can be restored, before anybody pays to have them made."""

from collections.abc import Iterable, Iterator
from contextlib import closing

import numpy as np

from dnacodec.decoder import loop
from dnacodec.decoder.archives import ALL, Archives
from dnacodec.decoder.intake import Intake
from dnacodec.decoder.sections import section_of
from dnacodec.decoder.store import ReadStore
from dnacodec.decoder.view import ALONE
from dnacodec.errors import DnacodecError
from dnacodec.format.header import Header
from dnacodec.inner.mixed.mapping import can_map
from dnacodec.seqio.sources import Sources
from dnacodec.sequences import UNLABELLED, Pool


def require_restorable(path: str, headers: list[Header], in_order: bool) -> None:
    """Read each header and its last block from the file, without labels if the code allows.

    `in_order` says that the file has its blocks one after another.
    """
    sources, first = Sources(path), headers[0]
    pools: Iterator[Pool] = (item for item in sources.items() if isinstance(item, Pool))
    if len(headers) == 1 and first.blocks > 1:
        pools = _from_strand(first.block(first.blocks - 1).first, pools, in_order)
    if can_map(first.scheme, len(first.numbers)):
        pools = (pool._replace(labels=np.full_like(pool.labels, UNLABELLED)) for pool in pools)
    archives = Archives(sources, ALL)
    with closing(ReadStore()) as reads:
        Intake(pools, archives).read_all(reads)
        for header in headers:
            if not archives.has_found(header):
                raise _unsound("its header cannot be read back")
            last = header.blocks - 1
            blocks = range(0 if reads.fragments >= header.strands else last, header.blocks)
            with loop.decode(section_of(header, blocks, True, reads), [last], False, ALONE) as got:
                if got.lost_blocks:
                    raise _unsound("its strands cannot be read back")


def _from_strand(first: int, pools: Iterable[Pool], in_order: bool) -> Iterator[Pool]:
    """The strands from this number on, as far as their labels or their order tell."""
    seen = 0
    for pool in pools:
        places = np.arange(seen, seen + pool.fragments) if in_order else first
        yield pool.where(np.where(pool.labels == UNLABELLED, places, pool.labels) >= first)
        seen += pool.fragments


def _unsound(cause: str) -> DnacodecError:
    return DnacodecError(
        f"the output was not written, since {cause}: "
        "this installation or machine computes wrongly, so reinstall dnacodec and numba"
    )
