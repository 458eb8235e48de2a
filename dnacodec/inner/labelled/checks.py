"""The strand as the labelled search sees it: where its checks lie, and what each is worth."""

from functools import lru_cache
from typing import Annotated, NamedTuple

import numpy as np

from dnacodec.codes.alphabets import BINARY
from dnacodec.codes.shape import Tree
from dnacodec.codes.words import WORD_BITS, WORD_LENGTH
from dnacodec.format.leaves import Leaves, leaves_of
from dnacodec.format.scheme import Scheme
from dnacodec.runtime.arrays import Indices, Integers

UNIT = 16  # scores are integers, in 1/UNIT of a bit
NONE = -1
MISFIT = -(1 << 20)  # a score
_EDITED = 9  # bits that a differing known base costs, where rules have edited about one in 500


class Checks(NamedTuple):
    """Positions are in bits, two to a base, primers included."""

    tree: Tree
    leaves: Leaves
    step: int  # bits per symbol
    length: int  # bits
    next_node: Indices  # [position]: the first tree node that ends after it
    unchecked: Integers  # [position]: the bits from there to the next parity field
    open_node: Annotated[Indices, 2]  # [layer, position]: the tree node that it lies in, or NONE
    worth: Integers  # [layer]: the score of one matching parity bit
    penalty: Integers  # [count]: log₂ count
    differing: int  # the score of a symbol that differs from the known one
    is_row: bool  # the strand is a row of leaves on whole symbols, with no other check


@lru_cache(maxsize=4)
def checks_of(scheme: Scheme, max_copies: int) -> Checks:
    """Return a scheme's checks, for a search among up to so many strands' worth of fragments."""
    tree, leaves = scheme.shape.tree, leaves_of(scheme)
    step = 1 if scheme.alphabet == BINARY else 2
    if len(leaves.words):  # a word can be checked only once it is whole
        start = tree.start // WORD_BITS * WORD_LENGTH * step
        end = start + leaves.length * step
        tree = tree._replace(start=start, split=end - 1, end=end)
    shift = step * scheme.lead
    tree = tree._replace(start=tree.start + shift, split=tree.split + shift, end=tree.end + shift)

    length = step * scheme.width
    positions = np.arange(length + 1)
    open_node = np.full((scheme.shape.layers, len(positions)), NONE)
    worth = np.zeros(scheme.shape.layers, np.int64)
    for node, layer in enumerate(tree.layer):
        open_node[layer, tree.start[node] : tree.end[node]] = node
        # A staircase field has many more bits than it has information.
        field_bits = tree.end[node] - tree.split[node]
        worth[layer] = int(UNIT * np.log2(tree.modulus[node]) / field_bits + 0.5)
    next_node = np.searchsorted(tree.end, positions, side="right")
    return Checks(
        tree=tree,
        leaves=leaves,
        step=step,
        length=length,
        next_node=next_node,
        unchecked=np.append(tree.split, length)[next_node] - positions,
        open_node=open_node,
        worth=worth,
        penalty=(UNIT * np.log2(np.arange(max_copies * len(positions)).clip(1))).astype(np.int64),
        differing=-_EDITED * UNIT if scheme.parity.reserve else MISFIT,
        is_row=scheme.addressed and not scheme.shape.rooted,
    )
