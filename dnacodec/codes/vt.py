"""The nested VT encoder, and its inverse for whole codewords.

Data and codewords are streams of bits. A word's data follows that of the one before, and codewords
lie `stride` bits apart.
"""

import numpy as np

from dnacodec.codes import bits
from dnacodec.codes.bits import CHUNK
from dnacodec.codes.shape import Shape, Tree
from dnacodec.runtime.jit import Array, helper, kernel

# [place, byte]: what a byte of a chunk adds to Σ i·xᵢ, times 256, and to Σ xᵢ.
_BITS_OF_BYTES = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).astype(np.int32)
_SHARES = (256 * np.arange(1, CHUNK + 1, dtype=np.int32) + 1).reshape(-1, 8) @ _BITS_OF_BYTES.T


def encode(shape: Shape, data: Array, residues: Array, stride: int) -> Array:
    """The codewords whose nodes have residues[word, node]."""
    assert _holds(data, len(residues) * shape.k) and stride >= shape.n
    assert residues.shape[1] == len(shape.tree.start)
    words = bits.blank(len(residues) * stride)
    _encode(shape.tree, data, shape.k, residues, words, stride)
    return words


def strip(shape: Shape, words: Array, count: int, stride: int) -> Array:
    """The data of so many codewords."""
    assert _holds(words, count * stride) and stride >= shape.n
    data = bits.blank(count * shape.k)
    _strip(_leaf_starts(shape), shape.d_sec, words, count, stride, data)
    return data


def erase_failing(shape: Shape, words: bits.Received, residues: Array) -> None:
    """Mark as unknown each leaf that lacks its residue, in compact rows of leaves with no gaps."""
    assert (shape.layers, shape.parity, shape.rooted) == (2, "compact", False)
    assert all(_holds(stream, len(residues) * shape.n) for stream in words)
    modulus = int(shape.tree.modulus[0])
    _erase_failing(shape.d_sec, shape.lengths[0], modulus, residues.reshape(-1), words)


def data_positions(shape: Shape) -> Array:
    """Where in a codeword each of its k data bits lies."""
    positions: Array = np.add.outer(_leaf_starts(shape), np.arange(shape.d_sec)).reshape(-1)
    return positions


def _leaf_starts(shape: Shape) -> Array:
    starts: Array = shape.tree.start[shape.tree.layer == 0]
    return starts


def _holds(stream: Array, count: int) -> bool:
    return len(stream) >= count // 64 + 2


@helper
def chunk_sum(chunk: int, width: int, before: int) -> int:
    """What a chunk of bits adds to Σ i·xᵢ, where i counts from 1 and so many bits come before."""
    aligned, both = chunk << (CHUNK - width), 0
    for place in range(CHUNK // 8):
        both += _SHARES[place, np.uint64(aligned >> (CHUNK - 8 - 8 * place) & 255)]
    return (both >> 8) + before * (both & 255)


@helper
def vt_sum(stream: Array, start: int, count: int) -> int:
    """Σ i·xᵢ. It stays below 2³¹ in a codeword of up to 65535 bits."""
    total = 0
    for done in range(0, count, CHUNK):
        width = min(count - done, CHUNK)
        total += chunk_sum(bits.read(stream, start + done, width), width, done)
    return total


@helper
def _copy_and_sum(data: Array, start: int, count: int, out: Array, at: int) -> int:
    total = 0
    for done in range(0, count, CHUNK):
        width = min(count - done, CHUNK)
        chunk = bits.read(data, start + done, width)
        bits.write(out, at + done, width, chunk)
        total += chunk_sum(chunk, width, done)
    return total


@helper
def parity_value(total: int, residue: int, modulus: int) -> int:
    """δ = (S − residue) mod q. Unsigned 32-bit division is the processor's fastest."""
    return np.int64(np.uint32(total + modulus - residue) % np.uint32(modulus))  # type: ignore[return-value]


@helper
def encode_one(tree: Tree, data: Array, taken: int, residues: Array, words: Array, at: int) -> None:
    """The codeword of the data from bit `taken` on, written from bit `at` on."""
    for node in range(len(tree.start)):
        start, split, layer = at + tree.start[node], at + tree.split[node], tree.layer[node]
        if layer:
            total = vt_sum(words, start, split - start)
        else:
            total = _copy_and_sum(data, taken, split - start, words, start)
            taken += split - start
        delta = parity_value(total, residues[node], tree.modulus[node])
        width = tree.end[node] - tree.split[node]
        if tree.is_compact:
            bits.write(words, split, width, delta)
            continue
        for i in range(width):
            bit = int(delta >= tree.weights[layer, i])
            bits.write(words, split + i, 1, bit)
            delta -= bit * tree.weights[layer, i]


@kernel
def _encode(tree: Tree, data: Array, k: int, residues: Array, words: Array, stride: int) -> None:
    for row in range(len(residues)):
        encode_one(tree, data, row * k, residues[row], words, row * stride)


@kernel
def _strip(starts: Array, d_sec: int, words: Array, count: int, stride: int, data: Array) -> None:
    taken = 0
    for row in range(count):
        for start in starts:
            bits.move(words, row * stride + start, d_sec, data, taken)
            taken += d_sec


@kernel
def _erase_failing(
    d_sec: int, length: int, modulus: int, residues: Array, words: bits.Received
) -> None:
    for leaf in range(len(residues)):
        start = leaf * length
        delta = parity_value(vt_sum(words.values, start, d_sec), residues[leaf], modulus)
        fails = bits.read(words.values, start + d_sec, length - d_sec) != delta
        if fails or vt_sum(words.unknown, start, length):
            for at in range(start, start + length, CHUNK):
                width = min(start + length - at, CHUNK)
                bits.write(words.unknown, at, width, (1 << width) - 1)
