"""Placing reads in the gaps of the canvas, where places are fewer and less evidence will do."""

import numpy as np

from dnacodec.decoder.state import Found, View
from dnacodec.inner.mixed import extension, windows
from dnacodec.inner.mixed.evidence import IN_GAPS
from dnacodec.inner.mixed.mapping import map_fragments
from dnacodec.inner.mixed.windows import Windows
from dnacodec.outer.stretches import Stretches
from dnacodec.sequences import Pool


def index_of_gaps(view: View) -> Windows:
    """Return the index of the leaves that the canvas lacks."""
    return windows.of_gaps(view.header.scheme, view.strands, view.canvas.gaps())


def map_into_gaps(view: View) -> Found:
    """Map the unplaced reads again, against the erased leaves alone."""
    found, index = Found(view), index_of_gaps(view)
    if index.open_leaves:
        counts = view.reads.unplaced_lengths()
        rivals = int(counts @ np.arange(len(counts)))
        for batch, placements in view.map_unplaced(_map, index, rivals):
            found.add(placements, batch)
    return found


def match_anchors(view: View) -> Found:
    """Place reads in the gaps by the known symbols alone. This is the quick part of `extend`."""
    return _extend(view, extension.BY_ANCHORS)


def extend(view: View) -> Found:
    """Join one more short read to each end of a gap, or place it inside one by known symbols."""
    return _extend(view, extension.SETTINGS)


def _extend(view: View, settings: extension.Settings) -> Found:
    found, scheme, gaps = Found(view), view.header.scheme, view.canvas.gaps()
    rivals = int(view.reads.unplaced_lengths()[: scheme.width + 1].sum())
    ends = extension.ends_of(scheme, gaps, rivals, settings)
    if room := int(ends.holes.places["length"].sum()):
        offers = []
        for batch, offered in view.map_unplaced(_offer, ends, settings):
            places = offered.placements.places
            places["source"] = batch.numbers[places["fragment"]]
            offers.append(offered)
        for placements in extension.accept(offers):
            found.add(placements)
            found.add_placed(placements.places["source"].copy())
        found.gain = found.symbols / room
    return found


def _map(index: Windows, rivals: int, reads: Pool) -> Stretches:
    return map_fragments(index, reads, IN_GAPS, rivals)


def _offer(ends: extension.Ends, settings: extension.Settings, reads: Pool) -> extension.Offers:
    return extension.extend(ends, reads, settings)
