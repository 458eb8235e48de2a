import numpy as np
import pytest
from strands import Strands, eth

from dnacodec.reads import clustering
from dnacodec.runtime.workers import SERIAL, no_progress, open_workers


def as_bytes(pool):
    return [bytes(part) for part in np.split(pool.symbols, pool.offsets[1:-1])]


def holds(contigs, bases):
    return any(bytes(bases) in contig or bytes(3 - bases[::-1]) in contig for contig in contigs)


@pytest.mark.parametrize(("rate", "copies", "least"), [(0.01, 5, 0.97), (0.15, 30, 0.95)])
def test_most_strands_get_one_exact_contig(rate, copies, least):
    strands = Strands("decay", 2000)
    made = clustering.cluster(strands.mixed(**eth(rate, copies)), SERIAL, no_progress)
    contigs = as_bytes(made.contigs)  # nothing marks a strand's end, so they may run on a little
    assert np.mean([holds(contigs, row) for row in strands.rows]) >= least
    assert made.contigs.lengths.max() < strands.scheme.length + 8
    assert made.contigs.fragments < 1.1 * len(strands.rows)
    assert made.is_learned and made.scorings.noise.rates.total == pytest.approx(rate, rel=0.25)


def test_fragments_grow_into_their_strand():
    strands = Strands("tube", 1500)
    pool = strands.mixed(copies=12, break_rate=0.012, substitution=0.005)
    contigs = as_bytes(clustering.cluster(pool, SERIAL, no_progress).contigs)
    assert np.mean([holds(contigs, piece) for piece in strands.rows.reshape(-1, 48)]) > 0.95
    assert np.median(list(map(len, contigs))) > 8 * np.mean(pool.lengths)


@pytest.mark.slow
def test_the_threads_change_nothing():
    pool = Strands("decay", 3000).mixed(**eth(0.08, 10))
    with open_workers(5) as workers:
        one, five = (clustering.cluster(pool, each, no_progress) for each in (SERIAL, workers))
    assert as_bytes(one.contigs) == as_bytes(five.contigs) and (one.owners == five.owners).all()
