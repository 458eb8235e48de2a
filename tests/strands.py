"""Strands whose every symbol is known, for tests of what the stages make of their fragments."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dnacodec.channel.damage import misread
from dnacodec.channel.model import Channel
from dnacodec.design.profiles import PROFILES
from dnacodec.format import blocks, keys, primers
from dnacodec.format.leaves import leaves_of
from dnacodec.inner.mixed import index
from dnacodec.outer import canvas as canvases
from dnacodec.outer.cells import WEIGHT_BITS
from dnacodec.sequences import UNLABELLED, joined, pool_of_strands


class Shares(NamedTuple):
    """The shares of all symbols that a canvas believes rightly, and wrongly."""

    right: float
    wrong: float


class Strands:
    """The strands of one block of `size` random bytes, and a blank canvas for them.

    `profile` is a scheme, or the name of a profile, whose code of one level is then used.
    """

    def __init__(self, profile, size, flanks=None, seed=0):
        self.rng, ends = np.random.default_rng(seed), primers.parse(flanks)
        scheme = PROFILES[profile].plain if isinstance(profile, str) else profile
        self.scheme = replace(scheme, lead=len(ends.lead), trail=len(ends.trail), salt=seed)
        self.rows = ends.attach(blocks.encode(self.scheme, 0, self.rng.bytes(size)))
        self.block = self.scheme.block(0, blocks.CHECKSUM_SIZE + size)
        self.numbers = range(self.block.first, self.block.end)
        self.canvas = canvases.blank(self.scheme, self.block.first, len(self.rows))

    def reveal(self, *levels):
        """Make these levels known to the canvas, as their repair would."""
        symbols = blocks.receive(self.scheme, self.block, self.payloads()).symbols
        whitened = keys.whiten(symbols, self.scheme.salt, 0)
        for level in levels:
            numbers = np.arange(len(symbols))[self.block.levels[level].places].copy()
            canvases.reveal(self.canvas, self.scheme, numbers, whitened[numbers])

    def payloads(self):
        """Return a copy of the strands without their primers, as [row, column]."""
        return self.rows[:, self.scheme.lead : self.scheme.lead + self.scheme.length].copy()

    def whole(self):
        """Return the undamaged strands as a labelled pool."""
        return pool_of_strands(self.rows, self.block.first, self.scheme.binary)

    def labelled(self, **damage):
        """Return the labelled fragments that a channel with this damage leaves."""
        return Channel(**damage).apply(self.whole(), self.scheme.width, self.rng)

    def mixed(self, **damage):
        """Return the fragments that a channel with this damage leaves, shuffled."""
        return joined(Channel(**damage).shuffled(self.labelled(**damage), 1 << 30, self.rng))

    def index(self, seeds=None):
        """Return the index of the blank strands, or else of the canvas under these seeds."""
        leaves = leaves_of(self.scheme)
        if seeds is None:
            return index.of_strands(leaves, self.numbers)
        everything = canvases.as_stretches(self.canvas)
        return index.of_gaps(leaves, self.numbers, everything, seeds)

    def paint(self, placements):
        """Paint placements. Return the shares of the symbols, without primers, right and wrong."""
        canvases.paint(self.canvas, placements)
        inside = slice(self.scheme.lead, self.scheme.lead + self.scheme.length)
        cells = self.canvas.cells[:, inside]
        believed, same = cells & WEIGHT_BITS != 0, cells & 3 == self.rows[:, inside]
        return Shares(np.mean(believed & same), np.mean(believed & ~same))


def levelled(profile, size=1 << 20):
    """Return a profile's scheme, with its levels, for an archive of `size` bytes."""
    return PROFILES[profile].scheme_for(size)


def eth(rate, copies):
    """Return the options for ETH's error sweep, at a total error rate per base."""
    shares = {"substitution": 0.53, "deletion": 0.45, "insertion": 0.02}
    return {"copies": copies, "mix": True} | {kind: rate * share for kind, share in shares.items()}


def noisy(row, rate, rng):
    """Return a read of `row`, with substitutions, insertions and deletions in equal shares."""
    return misread(pool_of([row]), rate / 3, rate / 3, rate / 3, rng).symbols


def unplaced(pool, placements):
    """Return the fragments of `pool` that have no placement."""
    return pool.where(~np.isin(np.arange(pool.fragments), placements.places["fragment"]))


def pool_of(fragments, binary=False):
    """Return an unlabelled pool of these sequences of symbols."""
    pool = joined(pool_of_strands(np.array([f], np.uint8), 0, binary) for f in fragments)
    return pool._replace(labels=np.full(pool.fragments, UNLABELLED, np.int32))
