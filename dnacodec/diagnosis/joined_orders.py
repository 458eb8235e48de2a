"""Recognising molecules in an order, which has no header or label that speaks of them."""

from typing import NamedTuple

import numpy as np

from dnacodec.format import molecules, tiles
from dnacodec.format.header import Header
from dnacodec.format.molecules import Molecules
from dnacodec.format.primers import Primers
from dnacodec.inner.mixed.evidence import can_map
from dnacodec.inner.mixed.flawless import labels_of
from dnacodec.runtime.arrays import Indices
from dnacodec.sequences import UNLABELLED, Pool, joined

_TRIED = 64  # molecules with header strands: in a catalogue, most have nothing else


class JoinedOrder(NamedTuple):
    """The molecules of one archive, among flawless sequences."""

    rows: Indices
    primers: Primers
    molecules: Molecules


def may_be_joined(header: Header) -> bool:
    """Return whether an archive's header allows that its strands are joined."""
    scheme = header.scheme
    is_bare = scheme.parity.reserve > 0 and not (scheme.lead or scheme.trail or scheme.binary)
    return is_bare and can_map(scheme, len(header.numbers))


def find(header: Header, order: Pool) -> JoinedOrder | None:
    """Return the molecules of an archive in an order, or None if it has only single strands.

    A molecule's length gives that of both primers, and the addresses tell where the first ends.
    """
    length = header.scheme.length
    sample = order.take(tiles.bearers(order, header.tiles)[:_TRIED])
    if not may_be_joined(header) or sample.lengths.max(initial=0) <= length:
        return None
    flanks = int(sample.lengths[0]) % length
    cuts = [molecules.cut_up(sample, lead, length) for lead in range(flanks + 1)]
    leads = np.arange(flanks + 1).repeat([cut.fragments for cut in cuts])
    leads = leads[labels_of(header.scheme, header.numbers, joined(cuts)) != UNLABELLED]
    if not len(leads):
        return None
    lead, first = int(np.bincount(leads).argmax()), sample.symbols[: sample.offsets[1]]
    primers = Primers(first[:lead], first[len(first) - flanks + lead :])
    rows = molecules.with_primers(order, primers, length)
    return JoinedOrder(rows, primers, Molecules(len(rows), int(order.lengths[rows].max())))


def as_strands(order: Pool, headers: list[Header]) -> Pool:
    """Return an order with each molecule of these archives cut into its strands."""
    parts, is_left = [], np.ones(order.fragments, bool)
    for header in headers:
        if found := find(header, order):
            own = order.take(found.rows[is_left[found.rows]])
            parts.append(molecules.cut_up(own, len(found.primers.lead), header.scheme.length))
            is_left[found.rows] = False
    return joined([order.where(is_left), *parts]) if parts else order
