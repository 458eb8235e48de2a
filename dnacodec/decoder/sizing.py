"""Decoding an archive whose closing header is lost. Its opening header has all but the size.

Reads stop being placed where the strands end, which gives the size to within a few strands. The
last block is then repaired as if it were the largest of those sizes, with the least parity of any.
That works, since a Reed-Solomon codeword stays one if zeros are appended, and also has the fewer
roots of a code with less parity. The checksum then picks the size.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from math import log

import numpy as np

from dnacodec.decoder import driver
from dnacodec.decoder.driver import Decoded
from dnacodec.decoder.sections import Section, section_of
from dnacodec.decoder.session import FINAL, MEASURING
from dnacodec.decoder.state import Runners, State
from dnacodec.format import blocks
from dnacodec.format.header import Header
from dnacodec.format.layout import Block
from dnacodec.format.scheme import BLOCK_SIZE, Scheme
from dnacodec.outer.block_decoder import BlockDecoder
from dnacodec.outer.cells import WEIGHT_BITS
from dnacodec.runtime.arrays import Mask, RsSymbols

_BY_LUCK = 1e-4  # the chance that half of a strand is placed, though there is no such strand
_UNLIKELY = log(1e4)  # an end that is so much less likely than the best is not tried
_MOST_LAYOUTS = 4  # that are tried; a few strands seldom span two


def lacks_size(section: Section) -> bool:
    """Return whether only header strands have told of a section's archive, and not its size."""
    return not section.last and not (section.archives and section.archives.is_declared)


@contextmanager
def decode(
    section: Section, wanted: Sequence[int], wants_margin: bool, runners: Runners
) -> Iterator[Decoded]:
    """Do what `driver.decode` does. If no size fits, the source is taken to be cut off."""
    # Strands may be lost, so there may be half as many blocks again as the reads suggest.
    roomy = replace(section.header, size=(3 * section.header.blocks + 1) // 2 * BLOCK_SIZE)
    roomy_section = section._replace(header=roomy)
    with driver.decode(roomy_section, range(roomy.blocks), False, runners) as first:
        assert first.session
        for header, last in _guesses(roomy, _likely_ends(first.session.state)):
            with closing(section.reads.copy()) as reads:
                again = section_of(header, range(header.blocks), True, reads)
                session = driver.open_session(again, again.blocks, runners)
            with closing(session):
                session.begin_with(last)
                session.solve(MEASURING if wants_margin else FINAL)
                *_, outcome = session.outcomes()
                if outcome.payload is not None:
                    size = (
                        last.block.index * BLOCK_SIZE + blocks.CHECKSUM_SIZE + len(outcome.payload)
                    )
                    sized = again._replace(header=replace(header, size=size), stats=section.stats)
                    yield driver.decoded(sized, session)._replace(header=sized.header)
                    return
        outcomes = (outcome for outcome in first.outcomes if outcome.report.index in wanted)
        yield first._replace(header=section.header, outcomes=outcomes)


class _LastBlock(BlockDecoder):
    """The decoder of a last block that has one of these layouts, which share their codewords."""

    def __init__(self, scheme: Scheme, candidates: list[Block]) -> None:
        largest = candidates[-1]
        levels = tuple(
            level._replace(parity=min(block.levels[number].parity for block in candidates))
            for number, level in enumerate(largest.levels)
        )
        super().__init__(scheme, replace(largest, levels=levels))
        self._candidates = candidates

    def _payload_of(self, repaired: list[RsSymbols]) -> bytes | None:
        payloads = (blocks.payload_of(self._scheme, block, repaired) for block in self._candidates)
        return next(filter(None, payloads), None)


def _likely_ends(state: State) -> range:
    """Return the numbers that the strand after the last may have, by maximum likelihood."""
    is_seen = np.concatenate([_seen(state, index) for index in range(state.header.blocks)])

    def likelihoods(share: float) -> np.ndarray:
        return np.cumsum(np.where(is_seen, log(share / _BY_LUCK), log(1 - share)))

    share = is_seen[: likelihoods(0.5).argmax() + 1].mean()
    logs = likelihoods(float(np.clip(share, 0.5, 0.95)))
    ends = state.strands.start + 1 + np.flatnonzero(logs > logs.max() - _UNLIKELY)
    return range(ends[0], ends[-1] + 1)


def _seen(state: State, index: int) -> Mask:
    """Which strands of a block are placed, for the greater part."""
    strands = state.header.block(index).strands
    decoder = state.canvas.decoder_of(index)
    if decoder is None:
        return np.full(strands, index not in state.canvas.lost)
    cells = decoder.canvas().cells
    is_seen: Mask = (
        2 * np.count_nonzero((cells & WEIGHT_BITS) * (cells >> 7), axis=1)
        > state.header.scheme.length
    )
    return is_seen


def _guesses(roomy: Header, ends: range) -> list[tuple[Header, _LastBlock]]:
    """Return a header and a decoder for each way of dealing the last block into codewords."""
    scheme = roomy.scheme
    # Only an archive of several blocks has an opening header.
    sizes = range(3 * BLOCK_SIZE // 2, roomy.size + BLOCK_SIZE // 2)
    low, high = (
        bisect_left(sizes, end, key=lambda size: Header(scheme, size).numbers.stop)
        for end in (ends.start, ends.stop)
    )
    # The strands grow with the size only by and large, so the search looks a little further.
    slack, alike = scheme.shape.k, defaultdict[tuple[int, ...], list[Header]](list)
    for header in (Header(scheme, size) for size in sizes[max(low - slack, 0) : high + slack]):
        if header.numbers.stop in ends:
            levels = header.block(header.blocks - 1).levels
            alike[header.blocks, *(level.codewords for level in levels)].append(header)
    guesses = []
    for headers in list(alike.values())[:_MOST_LAYOUTS]:
        headers.sort(key=lambda header: header.numbers.stop)
        candidates = [header.block(header.blocks - 1) for header in headers]
        guesses.append((headers[-1], _LastBlock(scheme, candidates)))
    return guesses
