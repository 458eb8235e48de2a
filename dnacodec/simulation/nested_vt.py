"""One nested VT code, for those who study the code itself."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dnacodec.codes import bits as streams
from dnacodec.codes import vt
from dnacodec.codes.alphabets import BINARY
from dnacodec.codes.shape import Shape
from dnacodec.errors import UsageError, require_range
from dnacodec.format.layout import Parity
from dnacodec.format.scheme import Scheme
from dnacodec.inner.labelled import paper, search
from dnacodec.outer import canvas as canvases
from dnacodec.runtime.jit import Array
from dnacodec.sequences import UNKNOWN, Pool, offsets_of

DECODERS = ("best-first", "paper", "brute-force")
BUDGETS = {"best-first": 5_000_000, "paper": 1_000_000, "brute-force": 1_000_000}
MAX_BUDGET = 100_000_000


@dataclass(frozen=True, eq=False)
class Decoded:
    bits: Array  # the k data bits; 0 where erased
    erased: Array  # where the solutions differ, or where none reached
    solved: bool  # whether a full solution was found within the budget
    nodes: int  # placements of a fragment that were tried


@dataclass(frozen=True)
class NestedVT:
    """The code of Nassirpour, Shomorony and Vahid, or its `compact` sibling.

    `residue` is every node's VT residue, or "unique" for i − 1 at node i of each layer.
    """

    d_sec: int
    m: int
    layers: int
    parity: str = "staircase"
    residue: int | Literal["unique"] = 0
    _shape: Shape = field(init=False, repr=False, compare=False)
    _residues: Array = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        shape = Shape(self.d_sec, self.m, self.layers, self.parity)
        tree = shape.tree
        if self.residue == "unique":
            residues = np.zeros(len(tree.layer), np.int64)
            for layer in range(self.layers):
                residues[tree.layer == layer] = np.arange(self.m ** (self.layers - 1 - layer))
        elif isinstance(self.residue, int | np.integer):
            require_range("residue", self.residue, 0, int(tree.modulus.min()) - 1)
            residues = np.full(len(tree.layer), self.residue)
        else:
            raise UsageError(f'residue must be a number or "unique", not {self.residue!r}')
        object.__setattr__(self, "_shape", shape)
        object.__setattr__(self, "_residues", (residues % tree.modulus).astype(np.int32)[None])

    @property
    def k(self) -> int:
        return self._shape.k

    @property
    def n(self) -> int:
        return self._shape.n

    @property
    def rate(self) -> float:
        return self.k / self.n

    @property
    def matrix(self) -> Array:
        """The paper's N: entry [l, i] is where codeword i of layer l ends, or 0."""
        tree, matrix = self._shape.tree, np.zeros((self.layers, self._shape.leaves), np.int64)
        for layer in range(self.layers):
            ends = tree.end[tree.layer == layer]
            matrix[layer, : len(ends)] = ends
        return matrix

    def encode(self, bits: ArrayLike) -> Array:
        data = _as_bits(bits, "bits")
        if len(data) != self.k:
            raise UsageError(f"this code takes {self.k} bits, not {len(data)}")
        word = vt.encode(self._shape, streams.pack(data), self._residues, self.n)
        return streams.unpack(word, self.n)

    def decode(
        self,
        fragments: Iterable[ArrayLike],
        *,
        decoder: str = "best-first",
        budget: int | None = None,
    ) -> Decoded:
        """The overlap of all the orders of `fragments` that make a codeword.

        `budget` limits the placements tried, and stands for the paper's time limit Δ.
        """
        budget = budget_for(decoder, budget)
        pieces = [_as_bits(fragment, "a fragment") for fragment in fragments]
        pieces = [piece for piece in pieces if len(piece)]
        if decoder == "best-first":
            word, solved, nodes = self._best_first(pieces, budget)
        else:
            find = paper.algorithm_2 if decoder == "paper" else paper.brute_force
            solutions, nodes = find(
                paper.conditions(self._shape, self._residues[0]), pieces, budget
            )
            word, solved = paper.overlap(solutions, self.n), bool(solutions)
        data = word[vt.data_positions(self._shape)]
        return Decoded(data & 1, data == UNKNOWN, solved, nodes)

    def _best_first(self, pieces: list[Array], budget: int) -> tuple[Array, bool, int]:
        symbols = np.concatenate([np.empty(0, np.uint8), *pieces])
        offsets = offsets_of(np.array([len(piece) for piece in pieces], np.int64))
        pool = Pool(symbols, offsets, np.zeros(len(pieces), np.int32), True)
        scheme = Scheme(self._shape, BINARY, addressed=False, parity=Parity(0))
        strand = search.Strands(np.zeros(1, np.int32), self._residues)
        found = search.search(scheme, strand, pool, search.Settings(budget, every=True))
        canvas = canvases.blank(scheme, 0, 1)
        canvases.paint(canvas, found.placements)
        return canvases.read_symbols(canvas, scheme)[0], bool(found.solved[0]), int(found.tried[0])


def budget_for(decoder: str, budget: int | None) -> int:
    if decoder not in DECODERS:
        raise UsageError(f"decoder must be one of {', '.join(DECODERS)}, not {decoder!r}")
    budget = BUDGETS[decoder] if budget is None else budget
    require_range("budget", budget, 1, MAX_BUDGET)
    return int(budget)


def _as_bits(values: ArrayLike, name: str) -> Array:
    array = np.asarray(values)
    if array.ndim != 1 or not ((array == 0) | (array == 1)).all():
        raise UsageError(f"{name} must be a one-dimensional array of 0 and 1")
    return array.astype(np.uint8)
