"""Between a block's payload and its strands.

payload → checksum → levels → Reed-Solomon → whiten → nested VT → alphabet
"""

import hashlib
import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dnacodec.codes import alphabets, reed_solomon, vt
from dnacodec.format import keys
from dnacodec.format.layout import SYMBOL_BITS, Block
from dnacodec.format.scheme import Scheme
from dnacodec.jit import Array
from dnacodec.pool import UNKNOWN

CHECKSUM_SIZE = 16


class Received(NamedTuple):
    symbols: Array  # of 16 bits, with the whitening taken off
    erased: Array


def encode(scheme: Scheme, index: int, payload: bytes) -> Array:
    """The strands of a block, as rows of symbols."""
    block = scheme.block(index, CHECKSUM_SIZE + len(payload))
    room = [level.data_symbols for level in block.levels]
    content = (_checksum(scheme, index, payload) + payload).ljust(2 * sum(room), b"\0")
    shares = np.split(np.frombuffer(content, ">u2").astype(np.uint16), np.cumsum(room)[:-1])
    symbols = np.zeros(block.symbols + 1, np.uint16)  # the last strand may hold part of one more
    for level, data in zip(block.levels, shares, strict=True):
        symbols[:-1][level.places] = reed_solomon.encode(data, level.codewords, level.parity)
    whitened = keys.whiten(symbols, scheme.salt, index).astype(">u2").view(np.uint8)
    bits = np.unpackbits(whitened, count=block.strands * scheme.shape.k).reshape(block.strands, -1)
    words = vt.encode(scheme.shape, bits, scheme.residues(block.first, block.strands))
    return alphabets.to_symbols(scheme.alphabet, words)


def receive(scheme: Scheme, block: Block, words: Array) -> Received:
    """A block's symbols, from the bits of its VT codewords, which are UNKNOWN where erased."""
    bits = vt.strip(scheme.shape, words).reshape(-1)[: SYMBOL_BITS * block.symbols]
    whitened = np.packbits(bits).view(">u2").astype(np.uint16)
    erased = np.packbits(bits == UNKNOWN).view(np.uint16) != 0
    return Received(keys.whiten(whitened, scheme.salt, block.index), erased)


def payload_of(scheme: Scheme, block: Block, repaired: Sequence[Array]) -> bytes | None:
    """From the symbols of each level. None unless it passes its checksum."""
    data = [each[: level.data_symbols] for level, each in zip(block.levels, repaired, strict=True)]
    content = np.concatenate(data, dtype=">u2").tobytes()
    checksum, payload = content[:CHECKSUM_SIZE], content[CHECKSUM_SIZE : block.size]
    return payload if checksum == _checksum(scheme, block.index, payload) else None


def _checksum(scheme: Scheme, index: int, payload: bytes) -> bytes:
    digest = hashlib.sha256(struct.pack(">II", scheme.salt, index))
    digest.update(payload)
    return digest.digest()[:CHECKSUM_SIZE]
