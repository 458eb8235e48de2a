"""restored blocks → the strands as they were first ordered, under the names on their sheet"""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from dnacodec.commands.known_sets import Payloads, known_sets
from dnacodec.commands.packing import strands_of_block
from dnacodec.design.catalogues import Catalogues
from dnacodec.design.record import DataSet
from dnacodec.files.frames import Payload
from dnacodec.format import molecules
from dnacodec.format.header import Header
from dnacodec.format.kinship import is_catalogue
from dnacodec.runtime.arrays import Indices
from dnacodec.seqio import orders
from dnacodec.seqio.named import Order
from dnacodec.sequences import UNLABELLED, Pool, joined


class Rebuilt(NamedTuple):
    """The strands of the blocks that were restored."""

    order: Order
    is_exact: bool  # their primers and rules are known for sure
    warnings: list[str]


def rebuild(
    payloads: Payloads, catalogues: Catalogues, primers: Mapping[Header, str | None]
) -> Rebuilt:
    """Write the strands again. Where no record has an archive, its `primers` are the reads'."""
    known = known_sets(payloads, catalogues, primers)
    sheets: dict[tuple[str, tuple[str, ...]], list[DataSet]] = defaultdict(list)
    for each in known.values():
        sheets[each.data_set.prefix, each.banned].append(each.data_set)
    parts = [
        _sheet(sets, banned, payloads, catalogues.is_library)
        for (_, banned), sets in sheets.items()
    ]
    starts = accumulate((sum(each.rows for each in sets) for sets in sheets.values()), initial=0)
    order = Order(
        joined(part.strands for part in parts),
        [name for part in parts for name in part.names],
        [name for part in parts for name in part.sets],
        [start + row for start, part in zip(starts, parts, strict=False) for row in part.rows],
        vendor=next((k.data_set.vendor for k in known.values() if k.data_set.vendor), None),
    )
    warnings = []
    if any(sum(is_catalogue(each.header) for each in sets) > 1 for sets in sheets.values()):
        warnings.append("this library was ordered on several sheets: --reference gives their names")
    return Rebuilt(order, all(each.is_exact for each in known.values()), warnings)


def _sheet(
    sets: list[DataSet], banned: tuple[str, ...], payloads: Payloads, is_library: bool
) -> Order:
    """The rows of one sheet, as far as their blocks are restored."""
    blocks = [(each, index) for each in sets for index in range(each.header.blocks)]
    places = orders.rows_of([_rows_in(each, index) for each, index in blocks])
    pools, owners = [], []
    rows: list[Indices] = [np.empty(0, np.int64)]
    for (data_set, index), own_rows in zip(blocks, places, strict=True):
        if payload := payloads.get(data_set.header, {}).get(index):
            pools.append(_strands(data_set, banned, index, payload))
            rows.append(own_rows)
            owners += [data_set.name] * len(own_rows)
    strands, numbers = joined(pools), np.concatenate(rows)
    if is_library or sets[0].vendor:
        strands = strands._replace(labels=np.full_like(strands.labels, UNLABELLED))
    name_of = partial(orders.name_of_row, sets[0].prefix)
    names = list(map(name_of, numbers.tolist(), strands.labels.tolist()))
    return Order(strands, names, owners if is_library else [], numbers.tolist()).take(
        np.argsort(numbers).tolist()
    )


def _rows_in(data_set: DataSet, index: int) -> int:
    """The strands or molecules that are written with one block."""
    return molecules.in_block(data_set.header, index, data_set.writing(()).strands_in_each)


def _strands(data_set: DataSet, banned: tuple[str, ...], index: int, payload: bytes) -> Pool:
    block = index, Payload(payload, index == data_set.header.blocks - 1)
    return strands_of_block(data_set.writing(banned), block)[0]
