"""restored blocks → the strands as they were first ordered, under the names on their sheet"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from dnacodec.commands.packing import strands_of_block
from dnacodec.constraints.wording import Rules
from dnacodec.constraints.writing import Writing
from dnacodec.design import library
from dnacodec.design.record import DataSet, Record
from dnacodec.files.frames import Payload
from dnacodec.format import primers as flanks
from dnacodec.format.header import Header
from dnacodec.seqio import orders
from dnacodec.seqio.named import Order
from dnacodec.sequences import UNLABELLED, Pool, joined

Payloads = Mapping[Header, Mapping[int, bytes]]  # of each archive's restored blocks


class Rebuilt(NamedTuple):
    """The strands of the blocks that were restored."""

    order: Order
    is_exact: bool  # their primers and rules are known for sure
    warnings: list[str]


def rebuild(
    payloads: Payloads, record: Record | None, primers: Mapping[Header, str | None]
) -> Rebuilt:
    """Write the strands again. Where no record has an archive, its `primers` are the reads'."""
    recorded = [*record.sets, *record.catalogues] if record else []
    unrecorded = [h for h in payloads if all(h != each.header for each in recorded)]
    sets = recorded + [DataSet(h.name, h, primers.get(h), Rules(), ()) for h in unrecorded]
    is_library = bool(record and record.pairs)
    blocks = [(each, index) for each in sets for index in range(each.header.blocks)]
    places = orders.rows_of([_strands_in(each.header, index) for each, index in blocks])

    banned, pools, rows, owners = library.banned(record) if record else (), [], [], []
    for (data_set, index), own_rows in zip(blocks, places, strict=True):
        if payload := payloads.get(data_set.header, {}).get(index):
            pools.append(_strands(data_set, banned, index, payload))
            rows.append(own_rows)
            owners += [data_set.name] * len(own_rows)
    strands, numbers = joined(pools), np.concatenate(rows)
    if is_library:
        strands = strands._replace(labels=np.full_like(strands.labels, UNLABELLED))
    names = list(map(orders.name_of_row, numbers.tolist(), strands.labels.tolist()))
    order = Order(strands, names, owners if is_library else []).take(np.argsort(numbers).tolist())

    warnings = []
    if record and len(record.catalogues) > 1:
        warnings.append("this library was ordered on several sheets: --reference gives their names")
    return Rebuilt(order, all(map(_is_plain, unrecorded)), warnings)


def _is_plain(header: Header) -> bool:
    """Whether there are no primers or rules. Rules show in the reserve, which format 1 lacks."""
    scheme = header.scheme
    return scheme.version > 1 and not (scheme.lead or scheme.trail or scheme.parity.reserve)


def _strands_in(header: Header, index: int) -> int:
    """The strands that are written with one block: its own, and any header strands."""
    block = header.block(index)
    sets = (index == 0 and 0 in header.header_sets) + (block.end in header.header_sets)
    return block.strands + sets * header.scheme.header_strands


def _strands(data_set: DataSet, banned: tuple[str, ...], index: int, payload: bytes) -> Pool:
    header = data_set.header
    writing = Writing(header.scheme, flanks.parse(data_set.primers), data_set.rules, banned)
    return strands_of_block(writing, (index, Payload(payload, index == header.blocks - 1)))[0]
