"""Sixteen floats that a kernel works on at once, in one to four vector registers.

The compiler does not reliably vectorise a recursion that shifts its values, so such kernels say
what they want. All but `aligned` exist only in kernels: intrinsics.py has their instructions.
"""

from math import prod

import numpy as np

from dnacodec.runtime.arrays import Floats

LANES = 16


class Lanes:
    """Arithmetic is lane by lane. A number on the right stands for itself in every lane."""

    def __add__(self, other: "Lanes | float | np.floating") -> "Lanes":
        raise NotImplementedError

    def __sub__(self, other: "Lanes | float | np.floating") -> "Lanes":
        raise NotImplementedError

    def __mul__(self, other: "Lanes | float | np.floating") -> "Lanes":
        raise NotImplementedError


def aligned(*shape: int) -> Floats:
    """Return zeros that start on a line of the cache, so that no lanes lie across two lines."""
    size = prod(shape)
    room = np.zeros(size + LANES, np.float32)
    skip = -room.ctypes.data // room.itemsize % LANES
    return room[skip : skip + size].reshape(shape)


def load(array: Floats, at: int) -> Lanes:
    """Return the sixteen items from `at` on, of a contiguous array of float32 taken as flat."""
    raise NotImplementedError


def store(array: Floats, at: int, lanes: Lanes) -> None:
    """Write the lanes where `load` would read them."""
    raise NotImplementedError


def zeros() -> Lanes:
    """Return 0 in every lane."""
    raise NotImplementedError


def up(lanes: Lanes) -> Lanes:
    """Return each value in the next higher lane. The lowest lane becomes 0."""
    raise NotImplementedError


def down(lanes: Lanes) -> Lanes:
    """Return each value in the next lower lane. The highest lane becomes 0."""
    raise NotImplementedError


def total(lanes: Lanes) -> float:
    """Return the sum of the lanes."""
    raise NotImplementedError
