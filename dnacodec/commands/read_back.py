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
from dnacodec.design.record import DataSet
from dnacodec.errors import DnacodecError
from dnacodec.format import primers as flanks
from dnacodec.format.header import Header
from dnacodec.inner.mixed.mapping import can_map
from dnacodec.seqio.file_sources import FileSources
from dnacodec.sequences import UNLABELLED, Pool


def require_restorable(path: str, sets: list[DataSet], in_order: bool) -> None:
    """Read each set's header and last block from the file, without labels if the code allows.

    `in_order` says that the file has its blocks one after another.
    """
    sources, first = FileSources(path), sets[0].header
    pools: Iterator[Pool] = (item for item in sources.items() if isinstance(item, Pool))
    if len(sets) == 1 and first.blocks > 1:
        pools = _from_strand(first.block(first.blocks - 1).first, pools, in_order)
    if can_map(first.scheme, len(first.numbers)):
        pools = (pool._replace(labels=np.full_like(pool.labels, UNLABELLED)) for pool in pools)
    archives = Archives(sources, ALL)
    with closing(ReadStore()) as everything:
        Intake(pools, archives).read_all(everything)
        for data_set in sets:
            if not archives.has_found(data_set.header):
                raise _unsound("its header cannot be read back")
            with closing(_own_strands(everything, data_set)) as reads:
                _require_last_block(data_set.header, reads)


def _own_strands(everything: ReadStore, data_set: DataSet) -> ReadStore:
    """The strands that begin with the set's primer."""
    own, lead = ReadStore(), flanks.parse(data_set.primers).lead
    for pool, _ in everything.unplaced():
        places = (pool.offsets[:-1, None] + np.arange(len(lead))).clip(max=len(pool.symbols) - 1)
        own.add(pool.where((pool.symbols[places] == lead).all(axis=1)))
    return own


def _require_last_block(header: Header, reads: ReadStore) -> None:
    last = header.blocks - 1
    blocks = range(0 if reads.fragments >= header.strands else last, header.blocks)
    with loop.decode(section_of(header, blocks, True, reads), [last], False, ALONE) as decoded:
        if decoded.lost_blocks:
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
