import numpy as np
import pytest
from strands import Strands, eth

from dnacodec.inner import members
from dnacodec.inner.mixed.evidence import IN_GAPS
from dnacodec.inner.mixed.mapping import map_reads
from dnacodec.inner.soft import decoding, pieces
from dnacodec.inner.soft.code import code_of
from dnacodec.outer import canvas as canvases
from dnacodec.outer import doubts
from dnacodec.outer.cells import LIKELY
from dnacodec.reads import clustering
from dnacodec.runtime.workers import SERIAL, no_progress


@pytest.mark.slow
@pytest.mark.parametrize(("copies", "rate", "least"), [(2, 0.01, 0.8), (3, 0.03, 0.93)])
def test_the_checks_improve_the_consensus_of_a_shallow_cluster(copies, rate, least):
    strands = Strands("decay", 4000)
    made = clustering.cluster(strands.mixed(**eth(rate, copies)), SERIAL, no_progress)
    index, reads, noise = strands.index(), made.indexed.reads, made.scorings.noise
    placed = map_reads(index, made.contigs, IN_GAPS, support=made.support)
    before, leaves = strands.paint(placed), index.leaves

    found = members.aligned(made, leaves, placed, np.arange(made.contigs.fragments))
    cut = pieces.in_order([pieces.cut(leaves, reads, np.arange(reads.fragments), found)])
    numbers = np.unique(found["strand"])
    in_doubt = doubts.in_leaves(strands.canvas, None, leaves, LIKELY)[numbers]
    wanted = decoding.Doubts(canvases.rows_of(strands.canvas, numbers), in_doubt, 0)
    decoded = decoding.decode(
        code_of(leaves, 1e-6), noise, pieces.align(leaves, noise, cut), wanted
    )
    canvases.overwrite(strands.canvas, decoded)
    after = strands.paint(placed.take(np.arange(0)))
    assert after.right >= max(least, before.right + 0.02)
    assert after.wrong < 0.005
