"""The stages that fill the gaps from the rest: a bolder `locate`, and `extend`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.decoder.stats import Counts, Step
from dnacodec.decoder.store import PLACED, Batch, Rest
from dnacodec.format.scheme import Scheme
from dnacodec.inner.mixed import extension, windows
from dnacodec.inner.mixed.extension import Ends, Offers, Settings
from dnacodec.inner.mixed.mapping import IN_GAPS, map_fragments
from dnacodec.inner.mixed.windows import Windows
from dnacodec.outer.stretches import Stretches
from dnacodec.runtime.workers import Workers


class Rounds(NamedTuple):
    """Of `extend`. Each joins one more fragment to each end, and few holes have more than 16."""

    most: int = 8
    worthwhile: float = 0.03  # of the holes: a round that paints less is the last


ROUNDS = Rounds()


def locate_boldly(
    scheme: Scheme, strands: range, gaps: Stretches, rest: Rest, workers: Workers
) -> Iterator[Step]:
    """Look only where the canvas is still erased, so that less evidence will do."""
    index = windows.of_gaps(scheme, strands, gaps)
    if index.open_leaves:
        counts = rest.open_lengths()
        rivals = int(counts @ np.arange(len(counts)))
        for placements in workers.map(_map_fragments, rest.batches(), index, rivals):
            yield _taken(placements, rest)


def match_words(
    scheme: Scheme, strands: range, gaps: Stretches, rest: Rest, workers: Workers
) -> Iterator[Step]:
    """One quick round of `extend`, by the known words alone."""
    return _extend_in_rounds(scheme, gaps, rest, workers, extension.BY_ANCHORS, 1)


def fill_holes(
    scheme: Scheme, strands: range, gaps: Stretches, rest: Rest, workers: Workers
) -> Iterator[Step]:
    return _extend_in_rounds(scheme, gaps, rest, workers, extension.SETTINGS, ROUNDS.most)


def _extend_in_rounds(
    scheme: Scheme, gaps: Stretches, rest: Rest, workers: Workers, settings: Settings, rounds: int
) -> Iterator[Step]:
    for _ in range(rounds):
        rivals = int(rest.open_lengths()[: scheme.width + 1].sum())
        ends = extension.ends_of(scheme, gaps, rivals, settings)
        open_cells = ends.holes.places["length"].sum()
        offers = list(workers.map(_extend, rest.batches(), ends, settings)) if open_cells else []
        if not offers:
            return
        gaps, accepted = extension.accept(gaps, offers)
        yield from (_taken(placements, rest) for placements in accepted)
        if sum(len(placements.cells) for placements in accepted) <= ROUNDS.worthwhile * open_cells:
            return


def _taken(placements: Stretches, rest: Rest) -> Step:
    return Step(placements, Counts(placed=rest.mark(placements.places["source"], PLACED)))


def _map_fragments(index: Windows, rivals: int, batch: Batch) -> Stretches:
    return _with_sources(map_fragments(index, batch.pool, IN_GAPS, rivals), batch)


def _extend(ends: Ends, settings: Settings, batch: Batch) -> Offers:
    offers = extension.extend(ends, batch.pool, settings)
    return offers._replace(placements=_with_sources(offers.placements, batch))


def _with_sources(placements: Stretches, batch: Batch) -> Stretches:
    assert batch.numbers is not None
    placements.places["source"] = batch.numbers[placements.places["fragment"]]
    return placements
