"""The format's pseudo-random numbers: residues that serve as addresses, and whitening.

Both come from SplitMix64 (Steele, Lea and Flood, 2014), whose i-th output needs no earlier one.
"""

from typing import Annotated

import numpy as np

from dnacodec.codes.shape import Shape
from dnacodec.runtime.arrays import Integers, Residues, RsSymbols
from dnacodec.runtime.jit import helper, kernel


def addresses(shape: Shape, salt: int, first: int, count: int) -> Residues:
    """Return residues[strand, node] for `count` strands, from strand number `first` on."""
    residues = np.empty((count, len(shape.tree.modulus)), np.int32)
    _addresses(salt, first, shape.tree.modulus, residues)
    return residues


def whiten(symbols: RsSymbols, salt: int, block: int) -> RsSymbols:
    """Return a block's Reed-Solomon symbols XORed with its key stream. This is its own inverse."""
    whitened = np.empty(-(-len(symbols) // 4) * 4, np.uint16)
    _key_stream(salt + ((block + 1) << 32), whitened)
    whitened = whitened[: len(symbols)]
    whitened ^= symbols
    return whitened


@helper
def splitmix(seed: int, i: int) -> np.uint64:
    """Return output number i, counted from 0, of SplitMix64 with this seed."""
    z = np.uint64(seed) + np.uint64(i + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@helper
def hash32(seed: int, i: int) -> int:
    """Return the upper 32 bits of `splitmix`."""
    return np.int64(splitmix(seed, i) >> np.uint64(32))  # type: ignore[return-value]


@helper
def address(salt: int, number: int, modulus: int) -> int:
    """Return the residue of a node, by its number among all the nodes of the archive."""
    return hash32(salt, number) * modulus >> 32


@kernel
def _addresses(salt: int, first: int, moduli: Integers, residues: Annotated[Residues, 2]) -> None:
    for row in range(len(residues)):
        for node in range(len(moduli)):
            number = (first + row) * len(moduli) + node
            residues[row, node] = address(salt, number, moduli[node])


@kernel
def _key_stream(seed: int, stream: RsSymbols) -> None:
    """Fill `stream`. Each output gives four Reed-Solomon symbols, from its highest bits down."""
    for i in range(len(stream) // 4):
        output = splitmix(seed, i)
        for part in range(4):
            stream[4 * i + part] = output >> np.uint64(48 - 16 * part)
