"""Conversion between a block's payload and its strands.

payload → checksum → levels → Reed-Solomon → whiten → nested VT → alphabet
"""

import hashlib
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dnacodec.codes import alphabets, bits, reed_solomon, vt
from dnacodec.format import keys
from dnacodec.format.layout import Block
from dnacodec.format.scheme import Scheme
from dnacodec.runtime.arrays import BitStream, Mask, RsSymbols, Symbols

CHECKSUM_SIZE = 16


class Received(NamedTuple):
    """A block's Reed-Solomon symbols as they were read, before repair."""

    symbols: RsSymbols  # with the whitening taken off
    erased: Mask


def encode(scheme: Scheme, index: int, payload: bytes) -> Symbols:
    """Return the strands of block number `index`, as rows of symbols without primers."""
    block = scheme.block(index, CHECKSUM_SIZE + len(payload))
    return strands_of(scheme, block, data_bits(scheme, block, payload))


def data_bits(scheme: Scheme, block: Block, payload: bytes) -> BitStream:
    """Return the data bits of a block's strands, end to end.

    They hold the checksum and the payload, coded by Reed-Solomon and then whitened.
    """
    symbols = np.zeros(block.symbols + 1, np.uint16)  # the last strand may hold part of one more
    for level, coded in zip(block.levels, codewords_of(scheme, block, payload), strict=True):
        symbols[:-1][level.places] = coded
    whitened = keys.whiten(symbols, scheme.salt, block.index)
    return bits.from_bytes(whitened.astype(">u2").view(np.uint8))


def codewords_of(scheme: Scheme, block: Block, payload: bytes) -> Iterator[RsSymbols]:
    """Yield each level's Reed-Solomon symbols, before whitening and before any edit for rules."""
    room = [level.data_symbols for level in block.levels]
    content = (_checksum(scheme, block.index, payload) + payload).ljust(2 * sum(room), b"\0")
    shares = np.split(np.frombuffer(content, ">u2").astype(np.uint16), np.cumsum(room)[:-1])
    for level, data in zip(block.levels, shares, strict=True):
        yield reed_solomon.encode(data, level.codewords, level.parity)


def strands_of(scheme: Scheme, block: Block, data: BitStream) -> Symbols:
    """Encode a block's data bits as strands: rows of symbols, without primers."""
    residues = scheme.residues(block.first, block.strands)
    codewords = vt.encode(scheme.shape, data, residues, scheme.bits)
    return alphabets.to_symbols(scheme.alphabet, codewords, block.strands, scheme.length)


def receive(scheme: Scheme, block: Block, strands: Symbols) -> Received:
    """Read a block's Reed-Solomon symbols from its strands, which are UNKNOWN where erased."""
    codewords = alphabets.to_bits(scheme.alphabet, strands)
    if scheme.alphabet == alphabets.CONSTRAINED:
        # One wrong base scrambles its whole word, and an erasure costs half as much as an error.
        vt.erase_failing(scheme.shape, codewords, scheme.residues(block.first, block.strands))
    data = (vt.strip(scheme.shape, stream, block.strands, scheme.bits) for stream in codewords)
    whitened, unknown = (bits.to_bytes(stream, 2 * block.symbols) for stream in data)
    symbols = keys.whiten(whitened.view(">u2").astype(np.uint16), scheme.salt, block.index)
    return Received(symbols, unknown.view(np.uint16) != 0)


def payload_of(scheme: Scheme, block: Block, repaired: Sequence[RsSymbols]) -> bytes | None:
    """Return the payload in each level's repaired symbols, or None if it fails its checksum."""
    data = [each[: level.data_symbols] for level, each in zip(block.levels, repaired, strict=True)]
    content = np.concatenate(data, dtype=">u2").tobytes()
    checksum, payload = content[:CHECKSUM_SIZE], content[CHECKSUM_SIZE : block.size]
    return payload if checksum == _checksum(scheme, block.index, payload) else None


def _checksum(scheme: Scheme, index: int, payload: bytes) -> bytes:
    digest = hashlib.sha256(struct.pack(">II", scheme.salt, index))
    digest.update(payload)
    return digest.digest()[:CHECKSUM_SIZE]
