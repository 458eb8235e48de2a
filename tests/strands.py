"""Strands whose every symbol is known, for tests of what the placers make of their fragments."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dnacodec.channel.damage import misread
from dnacodec.channel.model import Channel
from dnacodec.design.profiles import PROFILES
from dnacodec.format import blocks, keys, primers
from dnacodec.outer import canvas as canvases
from dnacodec.outer.cells import WEIGHT_BITS
from dnacodec.sequences import UNLABELLED, joined, pool_of_strands


class Shares(NamedTuple):
    right: float
    wrong: float


class Strands:
    """In a profile's code of one level, unless a scheme is given."""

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
            numbers = np.arange(len(symbols))[self.block.levels[level].places]
            canvases.reveal(self.canvas, self.scheme, numbers, whitened[numbers])

    def payloads(self):
        return self.rows[:, self.scheme.lead : self.scheme.lead + self.scheme.length].copy()

    def whole(self):
        return pool_of_strands(self.rows, self.block.first, self.scheme.binary)

    def labelled(self, **damage):
        return Channel(**damage).apply(self.whole(), self.scheme.width, self.rng)

    def mixed(self, **damage):
        return joined(Channel(**damage).shuffled(self.labelled(**damage), 1 << 30, self.rng))

    def gaps(self):
        return canvases.gaps(self.canvas, self.scheme)

    def paint(self, placements):
        """Return the shares of the strands, without primers, that are then right and wrong."""
        canvases.paint(self.canvas, placements)
        inside = slice(self.scheme.lead, self.scheme.lead + self.scheme.length)
        cells = self.canvas.cells[:, inside]
        believed, same = cells & WEIGHT_BITS != 0, cells & 3 == self.rows[:, inside]
        return Shares(np.mean(believed & same), np.mean(believed & ~same))


def levelled(profile, size=1 << 20):
    return PROFILES[profile].scheme_for(size)


def eth(rate, copies):
    """The options for ETH's error sweep."""
    shares = {"substitution": 0.53, "deletion": 0.45, "insertion": 0.02}
    return {"copies": copies, "mix": True} | {kind: rate * share for kind, share in shares.items()}


def noisy(row, rate, rng):
    return misread(pool_of([row]), rate / 3, rate / 3, rate / 3, rng).symbols


def unplaced(pool, placements):
    return pool.where(~np.isin(np.arange(pool.fragments), placements.places["fragment"]))


def pool_of(fragments, binary=False):
    pool = joined(pool_of_strands(np.array([f], np.uint8), 0, binary) for f in fragments)
    return pool._replace(labels=np.full(pool.fragments, UNLABELLED, np.int32))
