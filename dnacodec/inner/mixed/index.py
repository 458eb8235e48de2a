"""The index that mapping consults: the places that are in doubt, under some kinds of seed."""

from enum import Flag, auto
from typing import NamedTuple

from dnacodec.format.leaves import Leaves
from dnacodec.inner.mixed import holes
from dnacodec.inner.mixed.holes import Painted
from dnacodec.inner.mixed.seeds import anchors, ends, kmers, rows
from dnacodec.outer import stretches
from dnacodec.outer.stretches import Stretches


class Seeds(Flag):
    """The kinds of seed. Each has a module in seeds/."""

    ROWS = auto()
    ANCHOR_PAIRS = auto()
    ANCHORS = auto()  # single ones too
    KMERS = auto()
    ENDS = auto()


class Index(NamedTuple):
    """Places and their seeds. The table of a seed that is not in use is empty."""

    leaves: Leaves
    open_leaves: int  # the number of leaves at which a read is looked for
    all_leaves: int  # the number of leaves in the strands
    hole: float  # the mean length of the holes: a fragment touches an end by luck once in so many
    canvas: Painted  # what a placement must agree with: each strand that a seed names, or none
    rows: rows.Rows
    anchors: anchors.Anchors
    kmers: kmers.Kmers
    ends: ends.Ends


def of_strands(leaves: Leaves, strands: range) -> Index:
    """Return the index of a blank canvas. It follows from the header alone."""
    empty = of_gaps(leaves, strands, stretches.joined([]), Seeds.ROWS)
    return empty._replace(open_leaves=empty.all_leaves, rows=rows.of_strands(leaves, strands))


def of_gaps(leaves: Leaves, strands: range, shown: Stretches, seeds: Seeds) -> Index:
    """Return the index of the whole strands that are `shown`: of their holes, or their k-mers."""
    canvas, blank = holes.painted(leaves, shown), holes.painted(leaves, stretches.joined([]))
    found = holes.holes_in(canvas)
    lacking = int(found["length"].sum())

    def holes_for(seed: Seeds) -> holes.Holes:
        return found if seeds & seed else found[:0]

    return Index(
        leaves=leaves,
        open_leaves=-(-(canvas.cells.size if Seeds.KMERS in seeds else lacking) // leaves.length),
        all_leaves=len(strands) * leaves.number,
        hole=max(lacking, 1) / max(len(found), 1),
        canvas=canvas,
        rows=rows.of_holes(leaves, holes_for(Seeds.ROWS)),
        anchors=anchors.of_holes(
            leaves, canvas, holes_for(Seeds.ANCHOR_PAIRS | Seeds.ANCHORS), Seeds.ANCHORS in seeds
        ),
        kmers=kmers.of_canvas(leaves, canvas if Seeds.KMERS in seeds else blank),
        ends=ends.of_holes(leaves, holes_for(Seeds.ENDS)),
    )
