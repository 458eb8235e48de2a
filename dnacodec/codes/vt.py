"""The nested VT encoder, and its inverse for whole codewords.

Data and codewords are streams of bits. The data of successive codewords lies end to end, and the
codewords start `stride` bits apart.
"""

from typing import Annotated

import numpy as np

from dnacodec.codes import bits
from dnacodec.codes.bits import CHUNK
from dnacodec.codes.shape import Shape, Tree
from dnacodec.runtime.arrays import BitStream, Indices, Residues
from dnacodec.runtime.jit import helper, kernel

# [place, byte]: what a byte of a chunk adds to Σ i·xᵢ, times 256, and to Σ xᵢ.
_BITS_OF_BYTES = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).astype(np.int32)
_SHARES = (256 * np.arange(1, CHUNK + 1, dtype=np.int32) + 1).reshape(-1, 8) @ _BITS_OF_BYTES.T


def encode(shape: Shape, data: BitStream, residues: Residues, stride: int) -> BitStream:
    """Return a codeword for each row of residues[codeword, node], with the next k bits of data."""
    assert _holds(data, len(residues) * shape.k) and stride >= shape.n
    assert residues.shape[1] == len(shape.tree.start)
    codewords = bits.blank(len(residues) * stride)
    _encode(shape.tree, data, shape.k, residues, codewords, stride)
    return codewords


def strip(shape: Shape, codewords: BitStream, count: int, stride: int) -> BitStream:
    """Return the data bits of the first `count` codewords, without checking their parity."""
    assert _holds(codewords, count * stride) and stride >= shape.n
    data = bits.blank(count * shape.k)
    _strip(_leaf_starts(shape), shape.d_sec, codewords, count, stride, data)
    return data


def erase_failing(shape: Shape, codewords: bits.Received, residues: Residues) -> None:
    """Mark as unknown each leaf that has an unknown bit, or lacks its residues[codeword, leaf].

    The code must be a compact row of leaves with no root, and the codewords must lie end to end.
    """
    assert (shape.layers, shape.parity, shape.rooted) == (2, "compact", False)
    assert all(_holds(stream, len(residues) * shape.n) for stream in codewords)
    modulus = int(shape.tree.modulus[0])
    _erase_failing(shape.d_sec, shape.lengths[0], modulus, residues.reshape(-1), codewords)


def data_positions(shape: Shape) -> Indices:
    """Return the position in a codeword of each of its k data bits."""
    positions: Indices = np.add.outer(_leaf_starts(shape), np.arange(shape.d_sec)).reshape(-1)
    return positions


def _leaf_starts(shape: Shape) -> Indices:
    starts: Indices = shape.tree.start[shape.tree.layer == 0]
    return starts


def _holds(stream: BitStream, count: int) -> bool:
    return len(stream) >= count // 64 + 2


@helper
def chunk_sum(chunk: int, width: int, before: int) -> int:
    """Return what a chunk of `width` bits adds to Σ i·xᵢ, if its first bit has i = before + 1."""
    aligned, both = chunk << (CHUNK - width), 0
    for place in range(CHUNK // 8):
        both += _SHARES[place, np.uint64(aligned >> (CHUNK - 8 - 8 * place) & 255)]
    return (both >> 8) + before * (both & 255)


@helper
def vt_sum(stream: BitStream, start: int, count: int) -> int:
    """Return Σ i·xᵢ over the `count` bits from bit `start` on, where i counts from 1.

    The sum stays below 2³¹ in a codeword of up to 65535 bits.
    """
    total = 0
    for done in range(0, count, CHUNK):
        width = min(count - done, CHUNK)
        total += chunk_sum(bits.read(stream, start + done, width), width, done)
    return total


@helper
def _copy_and_sum(data: BitStream, start: int, count: int, out: BitStream, at: int) -> int:
    total = 0
    for done in range(0, count, CHUNK):
        width = min(count - done, CHUNK)
        chunk = bits.read(data, start + done, width)
        bits.write(out, at + done, width, chunk)
        total += chunk_sum(chunk, width, done)
    return total


@helper
def parity_value(total: int, residue: int, modulus: int) -> int:
    """Return δ = (total − residue) mod q. Unsigned 32-bit division is the processor's fastest."""
    return np.int64(np.uint32(total + modulus - residue) % np.uint32(modulus))  # type: ignore[return-value]


@helper
def encode_one(
    tree: Tree, data: BitStream, taken: int, residues: Residues, codewords: BitStream, at: int
) -> None:
    """Encode the k data bits from bit `taken` on, and write their codeword from bit `at` on."""
    for node in range(len(tree.start)):
        start, split, layer = at + tree.start[node], at + tree.split[node], tree.layer[node]
        if layer:
            total = vt_sum(codewords, start, split - start)
        else:
            total = _copy_and_sum(data, taken, split - start, codewords, start)
            taken += split - start
        delta = parity_value(total, residues[node], tree.modulus[node])
        width = tree.end[node] - tree.split[node]
        if tree.is_compact:
            bits.write(codewords, split, width, delta)
            continue
        for i in range(width):
            bit = int(delta >= tree.weights[layer, i])
            bits.write(codewords, split + i, 1, bit)
            delta -= bit * tree.weights[layer, i]


@kernel
def _encode(
    tree: Tree,
    data: BitStream,
    k: int,
    residues: Annotated[Residues, 2],
    codewords: BitStream,
    stride: int,
) -> None:
    for row in range(len(residues)):
        encode_one(tree, data, row * k, residues[row], codewords, row * stride)


@kernel
def _strip(
    starts: Indices, d_sec: int, codewords: BitStream, count: int, stride: int, data: BitStream
) -> None:
    taken = 0
    for row in range(count):
        for start in starts:
            bits.move(codewords, row * stride + start, d_sec, data, taken)
            taken += d_sec


@kernel
def _erase_failing(
    d_sec: int, length: int, modulus: int, residues: Residues, codewords: bits.Received
) -> None:
    for leaf in range(len(residues)):
        start = leaf * length
        delta = parity_value(vt_sum(codewords.values, start, d_sec), residues[leaf], modulus)
        fails = bits.read(codewords.values, start + d_sec, length - d_sec) != delta
        if fails or vt_sum(codewords.unknown, start, length):
            for at in range(start, start + length, CHUNK):
                width = min(start + length - at, CHUNK)
                bits.write(codewords.unknown, at, width, (1 << width) - 1)
