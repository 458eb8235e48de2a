"""An Illumina sequencer: a fixed number of cycles, from one end of each molecule or from both."""

import numpy as np
from numpy.random import Generator

from dnacodec.channel.damage import misread
from dnacodec.codes.alphabets import parse_bases
from dnacodec.errors import UsageError
from dnacodec.sequences import Pool, offsets_of

USUAL_CYCLES = 150
# What read 1 and read 2 run into, as Illumina publishes them for trimming.
TRUSEQ = (
    parse_bases("AGATCGGAAGAGCACACGTCTGAACTCCAGTCA"),
    parse_bases("AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"),
)
_DARK = 2  # G, which a sequencer of two colours calls once the molecule has ended


def read_out(
    molecules: Pool, cycles: int, paired: bool, errors: tuple[float, float, float], rng: Generator
) -> Pool:
    """Return a read of each molecule, and if `paired` its mate after it. Each errs on its own."""
    if molecules.binary:
        raise UsageError("a read length needs DNA, and this pool is binary")
    which, mates = np.divmod(np.arange(molecules.fragments * (1 + paired)), 1 + paired)
    inserts = misread(molecules.take(which, flip=mates == 1), *errors, rng)
    lengths = inserts.lengths.clip(max=cycles)
    beyond = np.full((2, max(cycles, len(TRUSEQ[0]))), _DARK, np.uint8)
    beyond[:, : len(TRUSEQ[0])] = TRUSEQ
    past_the_end = np.arange(cycles) - lengths[:, None]
    reads = beyond[mates[:, None], past_the_end.clip(0)]
    reads[past_the_end < 0] = inserts.cut(
        inserts.offsets[:-1], lengths, inserts.labels, None
    ).symbols
    return Pool(reads.ravel(), offsets_of(np.full(len(reads), cycles)), inserts.labels, False)
