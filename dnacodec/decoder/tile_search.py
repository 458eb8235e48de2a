"""Finding the headers in a pool, from the tiles on its fragments.

Tiles are sorted by their tag. Where one archive has a tag to itself, its tiles are put to a vote.
Where several share it, the tiles on one fragment still belong together: so fragments are drawn at
random until they hold 13 tiles, and the header's CRC says whether all came from one archive.
"""

import zlib
from collections import Counter, defaultdict
from typing import Annotated

import numpy as np

from dnacodec.codes import reed_solomon
from dnacodec.format import tiles
from dnacodec.format.message import is_intact
from dnacodec.format.tiles import NEEDED, TILES, fields_of
from dnacodec.runtime.arrays import Indices, Integers, Offsets
from dnacodec.runtime.jit import allocating_kernel
from dnacodec.sequences import Pool

# Five archives with one tag and two tiles to a fragment need 5⁶ draws, on average.
_DRAWS = 100_000
_FIRST_DRAWS = 1000
_BEARERS, _LONGEST_BEARER = 4, 4096  # reads of a tile, and their bases, that show its primers
_RETRY_GROWTH = 1.5  # a tag that failed is tried again once it has so many times as many groups

_Groups = Counter[tuple[int, ...]]  # how often these tiles were seen together on a fragment


class HeaderSearch:
    """The header tiles that have been seen, and the headers that they give."""

    def __init__(self) -> None:
        self._messages: list[bytes] = []
        self._explained = np.empty(0, np.int64)  # their tiles
        self._groups: dict[int, _Groups] = defaultdict(Counter)  # of the other tiles, by tag
        self.sightings: Counter[int] = Counter()  # of every tile
        self.bearers: dict[int, list[bytes]] = defaultdict(list)  # the first reads of each
        self._failed_at: dict[int, int] = defaultdict(int)  # by tag: the number of groups then

    def add(self, pool: Pool) -> None:
        """Take in the tiles on these fragments."""
        found = tiles.scan(pool)
        for tile, fragment in zip(found.tiles.tolist(), found.fragments.tolist(), strict=True):
            self.sightings[tile] += 1
            if self.sightings[tile] <= _BEARERS:
                read = pool.symbols[pool.offsets[fragment] : pool.offsets[fragment + 1]]
                self.bearers[tile].append(read[:_LONGEST_BEARER].tobytes())
        new = ~np.isin(found.tiles, self._explained)
        together: dict[tuple[int, int], list[int]] = defaultdict(list)
        for fragment, tile in zip(
            found.fragments[new].tolist(), found.tiles[new].tolist(), strict=True
        ):
            together[fragment, fields_of(tile).tag].append(tile)
        for (_, tag), group in together.items():
            self._groups[tag][tuple(sorted(set(group)))] += 1

    @property
    def most(self) -> int:
        """The most different tiles, with one tag, that no header explains."""
        return max(map(_count_numbers, self._groups.values()), default=0)

    def messages(self, final: bool) -> list[bytes]:
        """Return the intact headers. Unless `final`, a tag that failed waits for more tiles."""
        for tag in sorted(self._groups):
            failed_at, groups = self._failed_at[tag], len(self._groups[tag])
            if groups > failed_at * (1 if final else _RETRY_GROWTH):
                while message := _decode(self._groups[tag]):
                    self._explain(tag, message)
                tried = _count_numbers(self._groups[tag]) >= NEEDED
                self._failed_at[tag] = len(self._groups[tag]) if tried else 0
        return sorted(set(self._messages))

    def _explain(self, tag: int, message: bytes) -> None:
        explained = tiles.tiles_of(message)
        self._messages.append(message)
        self._explained = np.union1d(self._explained, explained)
        left: _Groups = Counter()
        known = set(explained.tolist())
        for group, times in self._groups[tag].items():
            if others := tuple(tile for tile in group if tile not in known):
                left[others] += times
        self._groups[tag] = left


def _count_numbers(groups: _Groups) -> int:
    return len({fields_of(tile).number for group in groups for tile in group})


def _decode(groups: _Groups) -> bytes | None:
    if _count_numbers(groups) < NEEDED:
        return None
    return _by_vote(groups) or _by_draws(groups, _FIRST_DRAWS) or _by_draws(groups, _DRAWS)


def _is_header(message: bytes, groups: _Groups) -> bool:
    """Whether a message is intact, and has the tag of these tiles."""
    some_tile = next(iter(groups))[0]
    return (
        is_intact(message) and fields_of(tiles.tiles_of(message)[0]).tag == fields_of(some_tile).tag
    )


def _by_vote(groups: _Groups) -> bytes | None:
    ballots: dict[int, Counter[int]] = defaultdict(Counter)
    for group, times in sorted(groups.items()):
        for fields in map(fields_of, group):
            ballots[fields.number][fields.symbol] += times
    symbols, erased = np.zeros(TILES, np.uint16), np.ones(TILES, bool)
    for number, ballot in ballots.items():
        (symbols[number], most), *others = ballot.most_common(2)
        erased[number] = any(times == most for _, times in others)
    reed_solomon.decode(symbols, erased, 1, TILES - NEEDED)
    message = symbols[:NEEDED].astype(">u2").tobytes()
    return message if _is_header(message, groups) else None


def _by_draws(groups: _Groups, draws: int) -> bytes | None:
    listed = sorted(groups)
    fields = np.array([fields_of(tile) for group in listed for tile in group])
    sizes = np.array([len(group) for group in listed])
    # Large groups need fewer draws to agree, and a misread tile is seldom seen twice.
    chances = sizes**2 * np.array([min(groups[group], 3) for group in listed])
    rng = np.random.default_rng(zlib.crc32(fields.tobytes()))
    drawn = rng.choice(len(listed), (draws, 2 * NEEDED), p=chances / chances.sum())
    _, numbers, symbols = fields.T.copy()
    chosen = np.empty((draws, NEEDED), np.int64)
    chosen = chosen[: _fill_draws(numbers, np.cumsum([0, *sizes]), drawn, chosen)]
    guesses = reed_solomon.interpolate(numbers[chosen], symbols[chosen], TILES).astype(">u2")
    messages = guesses.view(f"V{tiles.MESSAGE_SIZE}").ravel().tolist()
    return next((message for message in messages if _is_header(message, groups)), None)


@allocating_kernel
def _fill_draws(
    numbers: Integers, offsets: Offsets, drawn: Annotated[Indices, 2], chosen: Annotated[Indices, 2]
) -> int:
    """Take the first 13 tiles of different numbers from each row of groups. Count full rows."""
    count, taken_in = 0, np.full(TILES, -1)
    for row in range(len(drawn)):
        have = 0
        for group in drawn[row]:
            for tile in range(offsets[group], offsets[group + 1]):
                if have < NEEDED and taken_in[numbers[tile]] != row:
                    taken_in[numbers[tile]], chosen[count, have] = row, tile
                    have += 1
        count += have == NEEDED
    return count
