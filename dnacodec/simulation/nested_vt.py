"""One nested VT code, for those who study the code itself."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, cast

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
from dnacodec.runtime.arguments import checks_types
from dnacodec.runtime.arrays import Bits, Integers, Mask, Residues, Symbols
from dnacodec.sequences import UNKNOWN, Pool, offsets_of

DECODERS = ("best-first", "paper", "brute-force")
BUDGETS = {"best-first": 5_000_000, "paper": 1_000_000, "brute-force": 1_000_000}
MAX_BUDGET = 100_000_000


@dataclass(frozen=True, eq=False)
class Decoded:
    """The result of `NestedVT.decode`: the data bits on which all the solutions agree."""

    bits: Bits  # the k data bits; 0 where erased
    erased: Mask  # k flags: set where the solutions differ, or where none reached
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
    _residues: Residues = field(init=False, repr=False, compare=False)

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
        """The number of data bits in a codeword."""
        return self._shape.k

    @property
    def n(self) -> int:
        """The length of a codeword, in bits."""
        return self._shape.n

    @property
    def rate(self) -> float:
        """The code's rate, k / n."""
        return self.k / self.n

    @property
    def matrix(self) -> Integers:
        """The paper's N, of shape (layers, leaves).

        Entry [l, i] is where codeword i of layer l ends, or 0 if there is no such codeword.
        """
        tree, matrix = self._shape.tree, np.zeros((self.layers, self._shape.leaves), np.int64)
        for layer in range(self.layers):
            ends = tree.end[tree.layer == layer]
            matrix[layer, : len(ends)] = ends
        return matrix

    def encode(self, bits: ArrayLike) -> Bits:
        """Return the codeword of n bits for k data bits. Both are arrays of 0 and 1."""
        data = _as_bits(bits, "bits")
        if len(data) != self.k:
            raise UsageError(f"this code takes {self.k} bits, not {len(data)}")
        codeword = vt.encode(self._shape, streams.pack(data), self._residues, self.n)
        return streams.unpack(codeword, self.n)

    @checks_types
    def decode(
        self,
        fragments: Iterable[ArrayLike],
        *,
        decoder: str = "best-first",
        budget: int | None = None,
    ) -> Decoded:
        """Return the data bits shared by all the orders of `fragments` that make a codeword.

        `budget` limits the placements tried, and stands for the paper's time limit Δ.
        """
        budget = budget_for(decoder, budget)
        pieces = [_as_bits(fragment, "a fragment") for fragment in fragments]
        pieces = [piece for piece in pieces if len(piece)]
        if decoder == "best-first":
            codeword, solved, nodes = self._best_first(pieces, budget)
        else:
            find = paper.algorithm_2 if decoder == "paper" else paper.brute_force
            solutions, nodes = find(
                paper.conditions(self._shape, self._residues[0]), pieces, budget
            )
            codeword, solved = paper.overlap(solutions, self.n), bool(solutions)
        data = codeword[vt.data_positions(self._shape)]
        return Decoded(cast(Bits, data & 1), data == UNKNOWN, solved, nodes)

    def _best_first(self, pieces: list[Bits], budget: int) -> tuple[Symbols, bool, int]:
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
    """Check a decoder's name and budget, and return the budget, or for None the default."""
    if decoder not in DECODERS:
        raise UsageError(f"decoder must be one of {', '.join(DECODERS)}, not {decoder!r}")
    budget = BUDGETS[decoder] if budget is None else budget
    require_range("budget", budget, 1, MAX_BUDGET)
    return int(budget)


def _as_bits(values: ArrayLike, name: str) -> Bits:
    array = np.asarray(values)
    if array.ndim != 1 or not ((array == 0) | (array == 1)).all():
        raise UsageError(f"{name} must be a one-dimensional array of 0 and 1")
    return array.astype(np.uint8)
