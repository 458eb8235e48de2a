"""Proof that a file of strands can be restored, before anybody pays to have them made."""

from collections.abc import Iterable, Iterator

import numpy as np

from dnacodec.decoder.archives import ALL, Archives
from dnacodec.design.record import DataSet
from dnacodec.errors import DnacodecError
from dnacodec.format import molecules
from dnacodec.format import primers as flanks
from dnacodec.format.header import Header
from dnacodec.inner.mixed.evidence import can_map
from dnacodec.inner.mixed.flawless import labels_of
from dnacodec.outer.block_decoder import BlockDecoder, Repair
from dnacodec.outer.cells import CHECKED
from dnacodec.outer.stretches import placements_of
from dnacodec.seqio.file_sources import FileSources
from dnacodec.sequences import UNLABELLED, Pool, joined


def require_restorable(path: str, sets: list[DataSet], in_order: bool) -> None:
    """Read each set's header and last block from the file, without labels if the code allows.

    `in_order` says that the file has its blocks one after another.
    """
    sources, first = FileSources(path), sets[0].header
    pools: Iterator[Pool] = (item for item in sources.items() if isinstance(item, Pool))
    if len(sets) == 1 and first.blocks > 1 and sets[0].join is None:
        pools = _from_strand(first.block(first.blocks - 1).first, pools, in_order)
    archives, kept = Archives(sources, ALL), [list[Pool]() for _ in sets]
    for pool in pools:
        archives.add_tiles(pool)
        for data_set, strands in zip(sets, kept, strict=True):
            strands.append(_of_last_block(data_set, pool))
    for data_set, strands in zip(sets, kept, strict=True):
        if not archives.has_found(data_set.header):
            raise _unsound("its header cannot be read back")
        if not _restores_last_block(data_set.header, joined(strands)):
            raise _unsound("its strands cannot be read back")


def _of_last_block(data_set: DataSet, pool: Pool) -> Pool:
    """The strands of the set's last block, labelled by their addresses if the code allows."""
    header, primers = data_set.header, flanks.parse(data_set.primers)
    block, length = header.block(header.blocks - 1), header.scheme.length
    pool = pool.take(molecules.with_primers(pool, primers, length))
    if data_set.join is not None:
        pool = molecules.cut_up(pool, len(primers.lead), length)
    pool = pool.where(pool.lengths == header.scheme.width)
    if can_map(header.scheme, len(header.numbers)):
        pool = pool._replace(labels=labels_of(header.scheme, range(block.first, block.end), pool))
    return pool.where((pool.labels >= block.first) & (pool.labels < block.end))


def _restores_last_block(header: Header, strands: Pool) -> bool:
    decoder, numbers = BlockDecoder(header.scheme, header.block(header.blocks - 1)), strands.labels
    everything = np.arange(strands.fragments)
    decoder.paint([placements_of(strands, everything, numbers, np.zeros_like(numbers), CHECKED)])
    return decoder.repair(Repair(singly=True, reveals=0, margin=0)).report.restored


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
