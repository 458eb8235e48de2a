"""Proof that a file of strands can be restored, before anybody pays to have them made."""

from collections.abc import Iterable, Iterator
from contextlib import closing

import numpy as np

from dnacodec.decoder.loop import ALONE, restore
from dnacodec.decoder.sections import Section
from dnacodec.decoder.tile_search import HeaderSearch
from dnacodec.decoder.tube import Tube
from dnacodec.errors import DnacodecError
from dnacodec.format.header import Header
from dnacodec.inner.mixed.mapping import can_map
from dnacodec.outer.outcomes import Effort
from dnacodec.seqio.sources import Sources
from dnacodec.sequences import UNLABELLED, Pool


def require_restorable(path: str, header: Header, in_order: bool) -> None:
    """Read the header and the last block from the file, without labels if the code allows.

    `in_order` says that the file has its blocks one after another.
    """
    last, search = header.block(header.blocks - 1), HeaderSearch()
    pools = (item for item in Sources(path).items() if isinstance(item, Pool))
    with closing(Tube()) as tube:
        for pool in _from_strand(last.first if last.index else 0, pools, in_order):
            search.add(pool)
            if can_map(header.scheme, len(header.numbers)):
                pool = pool._replace(labels=np.full_like(pool.labels, UNLABELLED))
            tube.keep(pool)
        if header.to_bytes() not in search.messages(final=True):
            raise _unsound("its header cannot be read back")
        has_all = tube.fragments == header.strands
        section = Section(header, range(0 if has_all else last.index, header.blocks), True, tube)
        effort = Effort(thorough=False, pictures=False)
        with restore(section, [last.index], effort, ALONE) as restored:
            if any(outcome.payload is None for outcome in restored.outcomes):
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
