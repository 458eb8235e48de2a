"""The stages that fill the gaps from the rest: a bolder `locate`, and `extend`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnacodec.format.scheme import Scheme
from dnacodec.jit import Array
from dnacodec.reassembly.mixed import extend, windows
from dnacodec.reassembly.mixed.extend import Ends, Offers
from dnacodec.reassembly.mixed.locate import BOLD, locate
from dnacodec.reassembly.mixed.windows import Windows
from dnacodec.reassembly.stretches import Stretches
from dnacodec.restore.counts import Counts, Step
from dnacodec.restore.rest import PLACED, Batch, Rest
from dnacodec.workers import Workers


class Rounds(NamedTuple):
    """Of `extend`. Each joins one more fragment to each end, and few holes have more than 16."""

    most: int = 8
    worthwhile: float = 0.0005  # of the strands' symbols: a round that paints less is the last


ROUNDS = Rounds()


def locate_boldly(
    scheme: Scheme, strands: range, gaps: Stretches, rest: Rest, workers: Workers
) -> Iterator[Step]:
    """Look only where the canvas is still erased, so that less evidence will do."""
    index = windows.of_gaps(scheme, strands, gaps)
    if index.open_leaves:
        counts = rest.open_lengths()
        rivals = int(counts @ np.arange(len(counts)))
        for placements, numbers in workers.map(_locate, rest.batches(), index, rivals):
            yield Step(placements, Counts(placed=rest.mark(numbers, PLACED)))


def join_to_ends(
    scheme: Scheme, strands: range, gaps: Stretches, rest: Rest, workers: Workers
) -> Iterator[Step]:
    for _ in range(ROUNDS.most):
        rivals = int(rest.open_lengths()[: scheme.width + 1].sum())
        ends = extend.ends_of(scheme, gaps, rivals, extend.SETTINGS)
        results = list(workers.map(_extend, rest.batches(), ends)) if len(ends.holes) else []
        if not results:
            return
        gaps, accepted = extend.accept(gaps, [offers for offers, _ in results])
        for placements, (offers, numbers) in zip(accepted, results, strict=True):
            offered = offers.placements.places["fragment"]
            granted = numbers[np.isin(offered, placements.places["fragment"])]
            yield Step(placements, Counts(placed=rest.mark(granted, PLACED)))
        painted = sum(len(placements.cells) for placements in accepted)
        if painted <= ROUNDS.worthwhile * len(strands) * scheme.width:
            return


def _locate(index: Windows, rivals: int, batch: Batch) -> tuple[Stretches, Array]:
    placements = locate(index, batch.pool, BOLD, rivals)
    return placements, _numbers(batch, placements)


def _extend(ends: Ends, batch: Batch) -> tuple[Offers, Array]:
    offers = extend.extend(ends, batch.pool, extend.SETTINGS)
    return offers, _numbers(batch, offers.placements)


def _numbers(batch: Batch, placements: Stretches) -> Array:
    """Those in the rest of the fragments that were placed."""
    assert batch.numbers is not None
    numbers: Array = batch.numbers[placements.places["fragment"]]
    return numbers
