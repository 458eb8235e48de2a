import numpy as np
from strands import Strands

from dnacodec.channel.damage import misread
from dnacodec.inner.mixed.evidence import IN_GAPS
from dnacodec.inner.mixed.index import Seeds
from dnacodec.inner.mixed.mapping import map_reads
from dnacodec.outer.cells import CHECKED, COVERED, LIKELY
from dnacodec.reads.noise import Rates, independent

RATES = Rates(0.03, 0.02, 0.03)


def placed(weight, reads):
    known = Strands("nanopore", 20_000)
    known.canvas.cells[:] = known.rows | COVERED | weight << 2
    return map_reads(known.index(Seeds.KMERS), reads, IN_GAPS, noise=independent(RATES)).places


def noisy(seed):
    rng = np.random.default_rng(1)
    flip = rng.random(300) < 0.5
    strands = Strands("nanopore", 20_000, seed=seed).whole().take(np.arange(300), flip)
    return misread(strands, *RATES, rng), flip


def test_noisy_reads_find_what_is_painted_and_where_they_lie():
    reads, flip = noisy(0)
    found = placed(CHECKED, reads)
    which = found["fragment"]
    assert len(set(which)) > 280 and (found["strand"] == reads.labels[which]).mean() > 0.99
    assert (
        np.mean((found["flip"] == flip[which]) & (abs(found["offset"] - found["column"]) < 9))
        > 0.98
    )


def test_foreign_reads_and_unchecked_cells_give_next_to_nothing():
    assert len(placed(CHECKED, noisy(1)[0])) < 5
    assert not len(placed(LIKELY, noisy(0)[0]))
