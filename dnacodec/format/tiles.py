"""The fixed code of the header strands, which can be read with no parameter known.

A 26-byte message becomes one Reed-Solomon codeword of 256 symbols, and each symbol a tile:

    marker (24 bits, or 12 nt) | check 7 | tag 7 | index 8 | symbol 16 (38 bits, or one word)

Any 13 different tiles give the message back. The tag keeps the tiles of two messages apart.
"""

import zlib
from collections import Counter, defaultdict

import numpy as np

from dnacodec.codes import alphabets, reed_solomon
from dnacodec.codes.words import INVALID, WORD_BITS, WORD_LENGTH, read_word, word_table
from dnacodec.jit import Array, kernel
from dnacodec.pool import UNKNOWN, Pool, orient

MESSAGE_SIZE = 26
NEEDED = MESSAGE_SIZE // 2
_TILES = 256
_MARKER = 0x4E1C9B  # CATGACTAGCGT: no two neighbours alike, and half G or C
_MARKER_BITS = 24
_FILLER = 0x1E  # ACTG
_MAX_FOUND = 1 << 20


def tile_length(binary: bool) -> int:
    return _MARKER_BITS + WORD_BITS if binary else _MARKER_BITS // 2 + WORD_LENGTH


def write(message: bytes, binary: bool, strands: int, length: int) -> Array:
    """So many header strands of the given length, which must hold at least one tile."""
    data = np.frombuffer(message, ">u2").astype(np.uint16)
    codeword = reed_solomon.encode(data, 1, _TILES - NEEDED).tolist()
    tag = message[-1] & 127
    values = [_checked(tag << 24 | index << 16 | symbol) for index, symbol in enumerate(codeword)]

    plain = alphabets.BINARY if binary else alphabets.DNA
    marker = alphabets.to_symbols(plain, _bits([_MARKER] * _TILES, _MARKER_BITS))
    body = alphabets.to_symbols(
        plain if binary else alphabets.CONSTRAINED, _bits(values, WORD_BITS)
    )
    filler = alphabets.to_symbols(plain, _bits([_FILLER], 8))[0]
    each, rest = divmod(length, tile_length(binary))
    tiles = np.hstack([marker, body])[np.arange(strands * each) % _TILES].reshape(strands, -1)
    return np.hstack([tiles, np.tile(np.resize(filler, rest), (strands, 1))])


class TileBox:
    """Collects the tiles in batches of fragments."""

    def __init__(self) -> None:
        self._seen: Counter[int] = Counter()

    def add(self, pool: Pool) -> None:
        found = np.empty(_MAX_FOUND, np.int64)
        count = _scan(pool, word_table(), np.empty(WORD_LENGTH, np.uint8), found)
        values, times = np.unique(found[:count], return_counts=True)
        for value, seen in zip(values.tolist(), times.tolist(), strict=True):
            if value == _checked(value & 0x7FFFFFFF):
                self._seen[value] += seen

    @property
    def most(self) -> int:
        """The most different tiles that were found of any one message."""
        return max(map(len, self._ballots()), default=0)

    def messages(self) -> list[bytes]:
        decoded = (_decode(ballots) for ballots in self._ballots() if len(ballots) >= NEEDED)
        return [message for message in decoded if message]

    def _ballots(self) -> list[dict[int, Counter[int]]]:
        """For each tag and index, how often each symbol was seen."""
        votes: dict[int, dict[int, Counter[int]]] = defaultdict(lambda: defaultdict(Counter))
        for value, times in sorted(self._seen.items()):
            votes[value >> 24 & 127][value >> 16 & 255][value & 0xFFFF] = times
        return list(votes.values())


def _checked(value: int) -> int:
    return (zlib.crc32(value.to_bytes(4, "big")) & 127) << 31 | value


def _bits(values: list[int], width: int) -> Array:
    bits: Array = np.array(values)[:, None] >> np.arange(width)[::-1] & 1
    return bits.astype(np.uint8)


def _decode(ballots: dict[int, Counter[int]]) -> bytes | None:
    symbols, erased = np.zeros(_TILES, np.uint16), np.ones(_TILES, bool)
    for index, ballot in ballots.items():
        (symbols[index], most), *others = ballot.most_common(2)
        erased[index] = any(times == most for _, times in others)
    if reed_solomon.decode(symbols, erased, 1, _TILES - NEEDED)[0] == reed_solomon.FAILED:
        return None
    return symbols[:NEEDED].astype(">u2").tobytes()


@kernel
def _scan(pool: Pool, table: Array, word: Array, found: Array) -> int:
    """Collect the 38 bits behind every marker, in either orientation."""
    step, mask, count = 1 if pool.binary else 2, (1 << _MARKER_BITS) - 1, 0
    marker_length = _MARKER_BITS // step
    body_length = WORD_BITS if pool.binary else WORD_LENGTH
    mirrored = 0
    for i in range(12):
        mirrored = mirrored << 2 | 3 - (_MARKER >> 2 * i & 3)
    for fragment in range(len(pool.labels)):
        symbols = pool.symbols[pool.offsets[fragment] : pool.offsets[fragment + 1]]
        window = 0
        for i in range(len(symbols)):
            window = (window << step | symbols[i]) & mask
            if (window != _MARKER and window != mirrored) or i + 1 < marker_length:
                continue
            flip = window == mirrored
            start = i + 1 - marker_length - body_length if flip else i + 1
            if start < 0 or start + body_length > len(symbols) or (flip and pool.binary):
                continue
            body, value = symbols[start : start + body_length], 0
            if pool.binary:
                for bit in body:
                    value = INVALID if bit == UNKNOWN or value == INVALID else value << 1 | bit
            else:
                orient(body, flip, word)
                value = read_word(table, word)
            if value != INVALID and count < len(found):
                found[count] = value
                count += 1
    return count
