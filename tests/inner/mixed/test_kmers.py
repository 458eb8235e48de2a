import numpy as np
from strands import Strands

from dnacodec.channel.damage import misread
from dnacodec.format.leaves import leaves_of
from dnacodec.inner.mixed.seeds import kmers
from dnacodec.outer.canvas import Canvas
from dnacodec.outer.cells import CHECKED, COVERED, LIKELY

KNOWN = Strands("nanopore", 20_000)


def index(weight):
    leaves, cells = leaves_of(KNOWN.scheme), (KNOWN.rows | COVERED | weight << 2).astype(np.uint8)
    sampling = kmers.sampling_for(leaves, range(KNOWN.block.first, KNOWN.block.end))
    return kmers.index_of(
        sampling, [kmers.entries_of(leaves, sampling, Canvas(cells, KNOWN.block.first))]
    )


def noisy(known):
    rng = np.random.default_rng(1)
    flip = rng.random(300) < 0.5
    return misread(known.whole().take(np.arange(300), flip), 0.03, 0.02, 0.03, rng), flip


def test_noisy_reads_find_what_is_painted_and_where_they_lie():
    reads, flip = noisy(KNOWN)
    found = kmers.map_reads(index(CHECKED), reads)
    which = found["read"]
    assert len(set(which)) > 280 and (found["strand"] == reads.labels[which]).mean() > 0.99
    offsets = np.where(found["flip"], reads.lengths[which] - found["at"], found["at"])
    assert np.mean((found["flip"] == flip[which]) & (abs(offsets - found["column"]) < 9)) > 0.98


def test_foreign_reads_and_unchecked_cells_give_next_to_nothing():
    assert len(kmers.map_reads(index(CHECKED), noisy(Strands("nanopore", 20_000, seed=1))[0])) < 5
    assert not len(kmers.map_reads(index(LIKELY), noisy(KNOWN)[0]))
