import numpy as np
import pytest
from strands import Strands, eth

from dnacodec.inner import polishing
from dnacodec.inner.mixed import evidence, mapping
from dnacodec.reads import clustering
from dnacodec.runtime.workers import SERIAL, no_progress


@pytest.mark.slow
@pytest.mark.parametrize(("copies", "rate", "least"), [(2, 0.01, 0.8), (3, 0.03, 0.93)])
def test_the_checks_improve_the_consensus_of_a_shallow_cluster(copies, rate, least):
    plain, guided = Strands("decay", 4000), Strands("decay", 4000)
    made = clustering.cluster(plain.mixed(**eth(rate, copies)), SERIAL, no_progress)
    index = plain.index()
    placed = mapping.map_reads(index, made.contigs, evidence.IN_GAPS, support=made.support)
    mapped = polishing.Mapped(made.contigs, placed, -np.inf)
    polished = polishing.polish(made.indexed, made.scorings, index.leaves, mapped, polishing.NOISY)
    before, after = plain.paint(placed), guided.paint(polished)
    assert after.right >= max(least, before.right + 0.02)
    assert after.wrong < 0.005
