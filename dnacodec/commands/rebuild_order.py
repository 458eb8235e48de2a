"""restored blocks → the strands as they were first ordered, under the names on their sheet"""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from dnacodec.commands.packing import strands_of_block
from dnacodec.constraints.wording import Rules
from dnacodec.constraints.writing import Writing
from dnacodec.design import library
from dnacodec.design.catalogues import Catalogues
from dnacodec.design.library import is_catalogue
from dnacodec.design.record import DataSet
from dnacodec.files.frames import Payload
from dnacodec.format import molecules
from dnacodec.format import primers as flanks
from dnacodec.format.header import Header
from dnacodec.runtime.arrays import Indices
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
    payloads: Payloads, catalogues: Catalogues, primers: Mapping[Header, str | None]
) -> Rebuilt:
    """Write the strands again. Where no record has an archive, its `primers` are the reads'."""
    recorded: dict[Header, tuple[DataSet, tuple[str, ...]]] = {}
    for record in catalogues.records:
        banned = library.banned(record)
        recorded |= {each.header: (each, banned) for each in (*record.sets, *record.catalogues)}
    unrecorded = [header for header in payloads if header not in recorded]
    sheets: dict[tuple[str, tuple[str, ...]], list[DataSet]] = defaultdict(list)
    for data_set, banned in recorded.values():
        sheets[data_set.prefix, banned].append(data_set)
    for header in unrecorded:
        sheets["", ()].append(DataSet(header.name, header, primers.get(header), Rules(), ()))
    parts = [
        _sheet(sets, banned, payloads, catalogues.is_library)
        for (_, banned), sets in sheets.items()
    ]
    order = Order(
        joined(part.strands for part in parts),
        [name for part in parts for name in part.names],
        [name for part in parts for name in part.sets],
    )
    warnings = []
    if any(sum(is_catalogue(each.header) for each in sets) > 1 for sets in sheets.values()):
        warnings.append("this library was ordered on several sheets: --reference gives their names")
    return Rebuilt(order, all(map(_is_plain, unrecorded)), warnings)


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
    if is_library:
        strands = strands._replace(labels=np.full_like(strands.labels, UNLABELLED))
    name_of = partial(orders.name_of_row, sets[0].prefix)
    names = list(map(name_of, numbers.tolist(), strands.labels.tolist()))
    return Order(strands, names, owners if is_library else []).take(np.argsort(numbers).tolist())


def _is_plain(header: Header) -> bool:
    """Whether there are no primers, rules or molecules. The last two show in format 2's reserve."""
    scheme = header.scheme
    return scheme.version > 1 and not (scheme.lead or scheme.trail or scheme.parity.reserve)


def _rows_in(data_set: DataSet, index: int) -> int:
    """The strands or molecules that are written with one block."""
    header, primers = data_set.header, flanks.parse(data_set.primers)
    if data_set.join is None:
        return header.strands_with(index)
    each = molecules.strands_in_each(header.scheme, primers, data_set.join)
    return molecules.in_block(header, index, each)


def _strands(data_set: DataSet, banned: tuple[str, ...], index: int, payload: bytes) -> Pool:
    header = data_set.header
    writing = Writing(
        header.scheme, flanks.parse(data_set.primers), data_set.rules, banned, data_set.join
    )
    return strands_of_block(writing, (index, Payload(payload, index == header.blocks - 1)))[0]
