"""The geometry of a nested VT code: where each node lies, and what its parity bits weigh.

A node is [children | parity]. With S = Σ i·xᵢ over the children's bits, its parity field holds
δ = (S − residue) mod q greedily, heaviest bit first. The two styles differ only in the weights:

    staircase   p, p−1, …, 1      q = the node's length + 1     (the paper's Appendix B)
    compact     2^(p−1), …, 2, 1  q = a prime above the children's length, where one fits
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import isqrt
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.errors import UsageError, require_range
from dnacodec.runtime.arrays import Indices, Integers

PARITIES = ("staircase", "compact")
MAX_LENGTH = 65535
MAX_LAYERS = 16


def staircase_width(k: int) -> int:
    """Return the parity bits for k data bits, by Theorem 1.

    That is ⌈(1 + √(1 + 8k)) / 2⌉, the least p with p(p − 1) ≥ 2k.
    """
    p = isqrt(2 * k)
    while p * (p - 1) < 2 * k:
        p += 1
    return p


def compact_modulus(k: int) -> int:
    """Return the largest prime q with k < q ≤ 2^p, where k has p bits; or 2^p if there is none."""
    top = 1 << k.bit_length()
    primes = (q for q in range(top, k, -1) if all(q % f for f in range(2, isqrt(q) + 1)))
    return next(primes, top)


class Tree(NamedTuple):
    """A shape as kernels see it. Nodes are numbered in the order in which they end."""

    start: Indices  # per node: its first bit
    split: Indices  # its first parity bit
    end: Indices  # one past its last bit
    layer: Integers  # 0 for a leaf
    modulus: Integers
    weights: Annotated[Integers, 2]  # [layer, i]: the weight of parity bit i
    is_compact: bool


@dataclass(frozen=True)
class Shape:
    """The parameters of a nested VT code.

    A leaf has `d_sec` data bits, and every other node has `m` children. `layers` counts the leaves'
    layer too, and `parity` is one of PARITIES.
    """

    d_sec: int
    m: int
    layers: int
    parity: str
    rooted: bool = True  # False leaves off the top node's parity field

    def __post_init__(self) -> None:
        if self.parity not in PARITIES:
            raise UsageError(f"parity must be staircase or compact, not {self.parity!r}")
        for name in ("d_sec", "m", "layers"):
            if not isinstance(getattr(self, name), int | np.integer):
                raise UsageError(f"{name} must be a whole number, not {getattr(self, name)!r}")
            object.__setattr__(self, name, int(getattr(self, name)))
        require_range("d_sec", self.d_sec, 1, MAX_LENGTH)
        require_range("m", self.m, 1, MAX_LENGTH)
        require_range("layers", self.layers, 1 if self.rooted else 2, MAX_LAYERS)
        if self.k > MAX_LENGTH or self.n > MAX_LENGTH:
            raise UsageError(
                f"d_sec={self.d_sec}, m={self.m}, layers={self.layers} "
                f"gives a codeword of more than {MAX_LENGTH} bits"
            )

    @property
    def leaves(self) -> int:
        """The number of leaves in a codeword."""
        return int(self.m ** (self.layers - 1))

    @property
    def k(self) -> int:
        """The number of data bits in a codeword."""
        return self.leaves * self.d_sec

    @property
    def n(self) -> int:
        """The length of a codeword in bits."""
        return self.lengths[-1]

    @cached_property
    def lengths(self) -> tuple[int, ...]:
        """The length in bits of one node of each layer: the paper's ñ₁ … ñ_ℓ."""
        width = staircase_width if self.parity == "staircase" else int.bit_length
        lengths, body = [], self.d_sec
        for _ in range(self.layers):
            lengths.append(body + width(body))
            body = self.m * lengths[-1]
        if not self.rooted:
            lengths[-1] = self.m * lengths[-2]
        return tuple(lengths)

    @property
    def tree(self) -> Tree:
        """The positions, moduli and parity weights of all nodes, as arrays."""
        return _tree(self)


@lru_cache(maxsize=32)
def _tree(shape: Shape) -> Tree:
    bodies = [shape.d_sec, *(shape.m * length for length in shape.lengths[:-1])]
    widths = [length - body for length, body in zip(shape.lengths, bodies, strict=True)]
    weights = np.zeros((shape.layers, max(widths)), np.int64)
    moduli = []
    for layer, (body, width) in enumerate(zip(bodies, widths, strict=True)):
        steps = np.arange(width, 0, -1)
        staircase = shape.parity == "staircase"
        weights[layer, :width] = steps if staircase else 1 << (steps - 1)
        moduli.append(body + width + 1 if staircase else compact_modulus(body))

    nodes = []

    def place(layer: int, start: int) -> None:
        for child in range(shape.m if layer else 0):
            place(layer - 1, start + child * shape.lengths[layer - 1])
        if widths[layer]:
            end = start + shape.lengths[layer]
            nodes.append((start, start + bodies[layer], end, layer, moduli[layer]))

    place(shape.layers - 1, 0)
    start, split, end, layers, modulus = np.array(nodes, np.int64).T.copy()
    return Tree(start, split, end, layers, modulus, weights, shape.parity == "compact")


def data_bits_in(leaf: int) -> int:
    """Return the data bits that fill a leaf of so many bits with compact parity, or else 0."""
    return next((d for d in range(leaf, 0, -1) if d + d.bit_length() == leaf), 0)
