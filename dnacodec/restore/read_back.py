"""Proof that a file of strands can be restored, before anybody pays to have them made."""

from collections.abc import Iterable, Iterator

import numpy as np

from dnacodec.errors import DnacodecError
from dnacodec.format.header import Header
from dnacodec.pool import UNLABELLED, Pool
from dnacodec.pools.sources import Sources
from dnacodec.reassembly.mixed.locate import can_locate
from dnacodec.restore.headers import HeaderSearch
from dnacodec.restore.repair import Effort
from dnacodec.restore.sections import Section
from dnacodec.restore.stages import ALONE, restore


def require_restorable(path: str, header: Header) -> None:
    """Read the header and the last block from the file, without labels if the code allows."""
    last = header.block(header.blocks - 1)
    pools = (item for item in Sources(path).items() if isinstance(item, Pool))
    sample = list(_from_strand(last.first if last.index else 0, pools))
    if can_locate(header.scheme, len(header.numbers)):
        sample = [pool._replace(labels=np.full_like(pool.labels, UNLABELLED)) for pool in sample]

    search = HeaderSearch()
    for pool in sample:
        search.add(pool)
    if header.to_bytes() not in search.messages(final=True):
        raise _unsound("its header cannot be read back")
    section = Section(header, range(last.index, header.blocks), True, None, sample)
    with restore(
        section, section.blocks, Effort(thorough=False, pictures=False), ALONE
    ) as restored:
        if any(outcome.payload is None for outcome in restored.outcomes):
            raise _unsound("its strands cannot be read back")


def _from_strand(first: int, pools: Iterable[Pool]) -> Iterator[Pool]:
    """The strands from this number on. Those without labels are in the order of their blocks."""
    seen = 0
    for pool in pools:
        places = np.arange(seen, seen + pool.fragments)
        yield pool.where(np.where(pool.labels == UNLABELLED, places, pool.labels) >= first)
        seen += pool.fragments


def _unsound(cause: str) -> DnacodecError:
    return DnacodecError(
        f"the output was not written, since {cause}: "
        "this installation or machine computes wrongly, so reinstall dnacodec and numba"
    )
