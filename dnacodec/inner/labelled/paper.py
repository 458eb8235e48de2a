"""The paper's own decoder, and brute force, in plain Python and the paper's own notation.

Both check only the VT congruence Σ i·xᵢ ≡ r, where our search compares the whole parity field.
"""

from bisect import bisect_right
from itertools import permutations
from typing import NamedTuple

import numpy as np

from dnacodec.codes.shape import Shape
from dnacodec.runtime.arrays import Bits, Integers, Residues
from dnacodec.sequences import UNKNOWN


class Condition(NamedTuple):
    """Σ weights·x[start:end] ≡ residue (mod modulus). `end` is an entry of the matrix N."""

    start: int
    end: int
    weights: Integers
    residue: int
    modulus: int

    def holds(self, bits: bytes) -> bool:
        """Return whether `bits`, one in each byte from the strand's start, meet the condition."""
        x = np.frombuffer(bits, np.uint8, self.end - self.start, self.start)
        return bool(x.dot(self.weights) % self.modulus == self.residue)


def conditions(shape: Shape, residues: Residues) -> list[Condition]:
    """Return the condition of every node, given its residue, in the order in which nodes end."""
    tree, found = shape.tree, []
    for node, (start, split, end, layer, modulus) in enumerate(zip(*tree[:5], strict=True)):
        # A staircase bit's place in the codeword is, mod q, minus its weight in the parity field.
        weights = np.concatenate(
            [np.arange(1, split - start + 1), -tree.weights[layer, : end - split]]
        )
        found.append(Condition(int(start), int(end), weights, int(residues[node]), int(modulus)))
    return found


def algorithm_2(
    checks: list[Condition], fragments: list[Bits], delta: int
) -> tuple[set[bytes], int]:
    """Return the solutions that Algorithm 2 finds within `delta` placements, and the number tried.

    A solution holds one bit in each byte. The round in which the first solution appears is run to
    its end, so that all the solutions that remain are returned.
    """
    y = [fragment.tobytes() for fragment in fragments]
    ends, tried, tau = [check.end for check in checks], 0, 1
    n = ends[-1]
    while True:
        # Lines 2–5. A candidate combination Γ, and the fragments β that it has not used.
        candidates = [(b"", tuple(range(len(y))))]
        rounds, forgot = 0, False
        while candidates:
            # Lines 6–16: look for helpful fragments.
            longer = []
            solutions: set[bytes] = set()
            for gamma, beta in candidates:
                passed = bisect_right(ends, len(gamma))
                for place, j in enumerate(beta):
                    if tried == delta:
                        return solutions, tried
                    tried += 1
                    trial = gamma + y[j]
                    due = checks[passed : bisect_right(ends, len(trial))]
                    if len(trial) <= n and all(check.holds(trial) for check in due):
                        longer.append((trial, beta[:place] + beta[place + 1 :]))
                        if len(trial) == n:
                            solutions.add(trial)
            if solutions:
                return solutions, tried

            # Lines 17–22: every τ rounds, keep those that satisfy the most conditions.
            candidates, rounds = longer, rounds + 1
            if longer and rounds % tau == 0:
                most = bisect_right(ends, max(len(gamma) for gamma, _ in longer))
                candidates = [c for c in longer if bisect_right(ends, len(c[0])) == most]
                forgot |= len(candidates) < len(longer)

        # Lines 23–28: nothing is left, so start again with a longer memory, if that can help.
        if not forgot:
            return set(), tried
        tau += 1


def brute_force(
    checks: list[Condition], fragments: list[Bits], budget: int
) -> tuple[set[bytes], int]:
    """Return the orders of the fragments that pass every check, joined, and the number tried.

    All M! orders are tried, or the first `budget` of them. Each counts as one node.
    """
    solutions: set[bytes] = set()
    tried = 0
    if sum(map(len, fragments)) == checks[-1].end:
        for tried, order in enumerate(permutations(f.tobytes() for f in fragments), 1):
            codeword = b"".join(order)
            if all(check.holds(codeword) for check in checks):
                solutions.add(codeword)
            if tried == budget:
                break
    return solutions, tried


def overlap(solutions: set[bytes], n: int) -> Bits:
    """Return `n` bits: those on which all solutions agree, and UNKNOWN elsewhere."""
    if not solutions:
        return np.full(n, UNKNOWN, np.uint8)
    codewords = np.frombuffer(b"".join(solutions), np.uint8).reshape(-1, n)
    return np.where((codewords == codewords[0]).all(axis=0), codewords[0], UNKNOWN).astype(np.uint8)
