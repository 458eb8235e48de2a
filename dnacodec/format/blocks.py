"""Between a block's payload and its strands.

payload → checksum → Reed-Solomon → whiten → nested VT → alphabet
"""

import hashlib
import struct
from typing import NamedTuple

import numpy as np

from dnacodec.codes import alphabets, reed_solomon, vt
from dnacodec.format import keys
from dnacodec.format.scheme import Block, Scheme
from dnacodec.jit import Array
from dnacodec.pool import UNKNOWN

CHECKSUM_SIZE = 16


class Repair(NamedTuple):
    payload: bytes | None  # None unless it passed its checksum
    erasures: Array  # per codeword
    errors: Array  # per codeword; zeros where there is no payload


def encode(scheme: Scheme, index: int, payload: bytes) -> Array:
    """The strands of a block, as rows of symbols."""
    block = scheme.block(index, CHECKSUM_SIZE + len(payload))
    content = (_checksum(scheme, index, payload) + payload).ljust(2 * block.data_symbols, b"\0")
    data = np.frombuffer(content, ">u2").astype(np.uint16)
    coded = reed_solomon.encode(data, block.codewords, block.parity).astype(">u2").view(np.uint8)
    whitened = keys.whiten(np.pad(coded, (0, 2)), scheme.salt, index)
    bits = np.unpackbits(whitened, count=block.strands * scheme.shape.k).reshape(block.strands, -1)
    words = vt.encode(scheme.shape, bits, scheme.residues(block.first, block.strands))
    return alphabets.to_symbols(scheme.alphabet, words)


def decode(scheme: Scheme, block: Block, words: Array) -> Repair:
    """Repair a block from the bits of its codewords, which are UNKNOWN where erased."""
    bits = vt.strip(scheme.shape, words).reshape(-1)[: 16 * block.symbols]
    erased = np.packbits(bits == UNKNOWN).view(np.uint16) != 0
    erasures = reed_solomon.count_erasures(erased, block.codewords)
    failed = Repair(None, erasures, np.zeros_like(erasures))
    if erasures.max() > block.parity:
        return failed
    coded = keys.whiten(np.packbits(bits), scheme.salt, block.index)
    symbols = coded.view(">u2").astype(np.uint16)
    errors = reed_solomon.decode(symbols, erased, block.codewords, block.parity)
    content = symbols.astype(">u2").tobytes()
    checksum, payload = content[:CHECKSUM_SIZE], content[CHECKSUM_SIZE : block.size]
    if reed_solomon.FAILED in errors or checksum != _checksum(scheme, block.index, payload):
        return failed
    return Repair(payload, erasures, errors)


def _checksum(scheme: Scheme, index: int, payload: bytes) -> bytes:
    digest = hashlib.sha256(struct.pack(">II", scheme.salt, index))
    digest.update(payload)
    return digest.digest()[:CHECKSUM_SIZE]
