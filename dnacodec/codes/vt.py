"""The nested VT encoder, and its inverse for whole codewords."""

import numpy as np

from dnacodec.codes.shape import Shape, Tree
from dnacodec.jit import Array, helper, kernel
from dnacodec.pool import copy


def encode(shape: Shape, data: Array, residues: Array) -> Array:
    """Turn data[word, k] into codewords[word, n] whose nodes have residues[word, node]."""
    assert data.shape[1] == shape.k and residues.shape == (len(data), len(shape.tree.start))
    words = np.empty((len(data), shape.n), np.uint8)
    _encode(shape.tree, data, residues, words)
    return words


def strip(shape: Shape, words: Array) -> Array:
    """Drop every parity field from words[word, at least n]."""
    assert words.shape[1] >= shape.n
    data = np.empty((len(words), shape.k), np.uint8)
    _strip(shape.tree, words, data)
    return data


def data_positions(shape: Shape) -> Array:
    """Where in a codeword each of its k data bits lies."""
    starts = shape.tree.start[shape.tree.layer == 0]
    positions: Array = np.add.outer(starts, np.arange(shape.d_sec)).reshape(-1)
    return positions


@helper
def vt_sum(bits: Array) -> int:
    """Σ i·xᵢ, counting from 1. It stays below 2³¹ in a codeword of up to 65535 bits."""
    total = np.int32(0)
    for i in range(len(bits)):
        total = np.int32(total + np.int32(i + 1) * np.int32(bits[i]))
    return total  # type: ignore[return-value]


@helper
def parity_value(total: int, residue: int, modulus: int) -> int:
    """δ = (S − residue) mod q. Unsigned 32-bit division is the processor's fastest."""
    return np.int64(np.uint32(total + modulus - residue) % np.uint32(modulus))  # type: ignore[return-value]


@kernel
def _encode(tree: Tree, data: Array, residues: Array, words: Array) -> None:
    for row in range(len(words)):
        word, taken = words[row], 0
        for node in range(len(tree.start)):
            body = word[tree.start[node] : tree.split[node]]
            if tree.layer[node] == 0:
                copy(data[row, taken : taken + len(body)], body)
                taken += len(body)
            delta = parity_value(vt_sum(body), residues[row, node], tree.modulus[node])
            field = word[tree.split[node] : tree.end[node]]
            for i in range(len(field)):
                weight = tree.weights[tree.layer[node], i]
                bit = delta >= weight
                field[i] = bit
                delta -= bit * weight


@kernel
def _strip(tree: Tree, words: Array, data: Array) -> None:
    for row in range(len(words)):
        taken = 0
        for node in range(len(tree.start)):
            if tree.layer[node] == 0:
                copy(words[row, tree.start[node] : tree.split[node]], data[row, taken:])
                taken += tree.split[node] - tree.start[node]
